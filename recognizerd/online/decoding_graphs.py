"""The decoding graphs of a recognizer. They never change; a stream takes the latest between utterances."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
from recognizerd_ext.decoder.decoder import Decoder
from recognizerd_ext.decoder.search import Search

from recognizerd.acoustic.model import AcousticModel
from recognizerd.decoder.compiler import SearchGraph, compile_graph
from recognizerd.decoder.graphs import union, wake_graph
from recognizerd.errors import GrammarError
from recognizerd.language.grammar.compiled import Grammar
from recognizerd.language.text import spoken_words
from recognizerd.language.wordgraph import FREE_TEXT, WordGraph
from recognizerd.online.vocabulary import Vocabulary
from recognizerd.options import Options

DICTATION = "dictation"  # free speech is switched like a grammar of this name
MAX_ACTIVE = 1500
MAX_ACTIVE_FREE = 3000  # with a language model
UNITS_PER_ACTIVE = 10
BACKGROUND_BEAM = 25.0
WAKE_BEAM = 50.0
LATTICE_BEAM = 30.0
GIVE_UP = 150.0  # lost to the background, beyond the allowance; no true sentence recovers from that
ALLOWANCE = 1.5  # per frame
SPOT_FLOOR = -40.0
CLEAREST = 8.0  # a frame this far above a pause is surely speech
MAX_WAKE_PHRASES = 100
MAX_WAKE_WORDS = 8
SAFE_WAKE_PHONES = 6

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class WakePhrases:
    graph: SearchGraph
    phrases: Mapping[tuple[str, ...], str]  # from the words said to the phrase as configured

    @classmethod
    def compile(cls, phrases: Sequence[str], vocabulary: Vocabulary) -> "WakePhrases":
        said = {tuple(spoken_words(phrase)): phrase for phrase in phrases}
        if len(said) > MAX_WAKE_PHRASES:
            raise GrammarError(f"there can be at most {MAX_WAKE_PHRASES} wake phrases")
        pronunciations = vocabulary.pronounce_all([word for words in said for word in words[:MAX_WAKE_WORDS]])
        for words, phrase in said.items():
            if not 0 < len(words) <= MAX_WAKE_WORDS:
                raise GrammarError(f"the wake phrase {phrase[:80]!r} must have 1 to {MAX_WAKE_WORDS} words")
            if not all(pronunciations[word] for word in words):
                raise GrammarError(
                    f"the wake phrase {phrase!r} has no pronunciation; respell it, or teach it"
                )
            if sum(min(map(len, pronunciations[word])) for word in words) < SAFE_WAKE_PHONES:
                log.warning("the wake phrase %r is too short to be safe; use three syllables or more", phrase)
        return cls(wake_graph(list(said), pronunciations, vocabulary.model), said)


@dataclass(frozen=True, eq=False)
class DecodingGraphs:
    model: AcousticModel
    options: Options
    background: SearchGraph
    graph: SearchGraph | None = None  # None while there is nothing to say but wake phrases
    grammars: tuple[Grammar, ...] = ()
    free_speech: bool = False  # a sentence of no grammar is a result too
    wake: WakePhrases | None = None
    sensitivities: Mapping[str, float] = field(default_factory=dict)

    @property
    def wake_only(self) -> bool:
        return self.graph is None and self.wake is not None

    def _max_active(self, graph: SearchGraph) -> int:
        """In noise nothing fits well and the beam stops pruning, so this bounds the cost there."""
        if graph.free_words:
            return MAX_ACTIVE_FREE
        if not self.options.reject:
            return MAX_ACTIVE
        return min(
            MAX_ACTIVE, max(self.model.tuning.least_active, graph.kernel.unit_count // UNITS_PER_ACTIVE)
        )

    def create_decoder(self) -> Decoder:
        model, options, scale = self.model, self.options, self.model.tuning.scale
        search = partial(Search, viterbi=options.viterbi, joins=model.joins)
        sentences = spotter = None
        if self.graph is not None:
            sentences = search(
                self.graph.kernel,
                options.beam or model.tuning.beam * (1 if options.reject else 2),
                options.max_active or self._max_active(self.graph),
                lattice_beam=LATTICE_BEAM * scale,
            )
        if self.wake is not None:
            spotter = search(self.wake.graph.kernel, WAKE_BEAM * scale, MAX_ACTIVE)
        background = search(self.background.kernel, BACKGROUND_BEAM * scale, MAX_ACTIVE)
        fillers = np.array([e for phone in model.metadata.fillers for e in model.plain_unit(phone).emissions])
        give_up = GIVE_UP * scale if options.reject and not self.free_speech else math.inf
        limits = give_up, ALLOWANCE * scale, SPOT_FLOOR * scale, CLEAREST * scale
        dictating = self.graph is not None and self.graph.free_words > 0
        scorer = model.create_dictation_scorer() if dictating else model.create_listening_scorer()
        return Decoder(scorer, fillers, background, sentences, spotter, *limits)


def sentence_graph(
    grammars: Sequence[Grammar], vocabulary: Vocabulary, lm: Path | None, free_speech: bool
) -> SearchGraph:
    words = union([grammar.graph for grammar in grammars]) if grammars else WordGraph.from_arcs([], {0: 0.0})
    pronunciations = vocabulary.pronounce_all([word for word in words.words if word != FREE_TEXT])
    for grammar in grammars:
        grammar.check_words(pronunciations.get)
    if not free_speech and FREE_TEXT not in words.words:
        return compile_graph(words, pronunciations.__getitem__, vocabulary.model)
    from recognizerd.decoder.dictation import load_dictation

    dictation = load_dictation(lm, vocabulary.model, vocabulary.pronouncer, vocabulary.pronounce_own())
    return dictation.compile(words, pronunciations.__getitem__, sentences=free_speech)
