"""The decoding graphs of a recognizer. They never change; a stream takes the latest between utterances."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from recognizerd_ext.decoder.decoder import Decoder
from recognizerd_ext.decoder.fastmatch import FastMatch
from recognizerd_ext.decoder.search import Search

from recognizerd.acoustic.model import AcousticModel
from recognizerd.decoder.background import Background, background_model
from recognizerd.decoder.compiler import SearchGraph, compile_graph
from recognizerd.decoder.courtesy import COURTESY_WORDS, pronounce_courtesy, with_courtesy
from recognizerd.decoder.graphs import union, wake_graph
from recognizerd.decoder.rivals import RivalWords
from recognizerd.errors import GrammarError
from recognizerd.language.grammar.compiled import Grammar
from recognizerd.language.text import spoken_words
from recognizerd.language.wordgraph import FREE_TEXT, WordGraph
from recognizerd.online.confidence import WITHOUT_GOODNESS, Calibration, calibration
from recognizerd.online.evidence import PHONE_PENALTY, RivalSearch
from recognizerd.online.goodness import Goodness, goodness_for, speech_phones
from recognizerd.online.listening import frame_config
from recognizerd.online.vocabulary import Vocabulary
from recognizerd.options import Options

DICTATION = "dictation"  # free speech is switched like a grammar of this name
MAX_ACTIVE = 1500
MAX_ACTIVE_FREE = 3000  # with a language model
UNITS_PER_ACTIVE = 10
WAKE_BEAM = 50.0
LATTICE_BEAM = 30.0
MAX_WAKE_PHRASES = 100
MAX_WAKE_WORDS = 8
SAFE_WAKE_PHONES = 6

log = logging.getLogger(__name__)


class Breadth(NamedTuple):
    """Of a search, as multiples of the usual."""

    beam: float = 1
    least_active: float = 1
    active: float = 1  # the cap on units in a large grammar
    lattice: float = 1
    chain_cost: float = 1
    give_up: float = 1


# What a narrow search misses leaves it in doubt, and rescoring follows.
NARROW = Breadth(beam=0.7, least_active=0.4, give_up=0.45)
# Some chain always fits a strong accent better than one sentence; a wide beam can bear a cost that stops it.
WIDE = Breadth(beam=1.6, active=2.5, lattice=1.6, chain_cost=2.5)
# What the first pass has followed to its end is no strong accent.
MIDDLING = Breadth(least_active=0.5, lattice=1.6, chain_cost=1.5)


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
    background: Background
    rivals: RivalWords | None  # None if the model's phones do not suit the fast match
    own_lm: bool
    graph: SearchGraph | None = None  # None while there is nothing to say but wake phrases
    grammars: tuple[Grammar, ...] = ()
    free_speech: bool = False  # a sentence of no grammar is a result too
    wake: WakePhrases | None = None
    sensitivities: Mapping[str, float] = field(default_factory=dict)
    rescoring_breadth: Breadth | None = None  # None in the first pass

    @property
    def is_rescoring(self) -> bool:
        return self.rescoring_breadth is not None

    @property
    def wake_only(self) -> bool:
        return self.graph is None and self.wake is not None

    def _max_active(self, graph: SearchGraph) -> int:
        """In noise nothing fits well and the beam stops pruning, so this bounds the cost there."""
        if graph.free_words:
            return MAX_ACTIVE_FREE
        wanted = graph.kernel.unit_count // UNITS_PER_ACTIVE if self.options.reject else MAX_ACTIVE
        least = self.model.tuning.least_active * self._breadth.least_active
        return round(max(least, min(MAX_ACTIVE, wanted) * self._breadth.active))

    def _beam(self, graph: SearchGraph) -> float:
        usual = self.model.tuning.beam
        if not self.options.reject:
            return 2 * usual
        return usual if graph.free_words else usual * self._breadth.beam

    @property
    def _breadth(self) -> Breadth:
        return self.rescoring_breadth or (NARROW if self.rescores else Breadth())

    @property
    def rescores(self) -> bool:
        return self.options.rescore and self.model.rescoring is not None

    @cached_property
    def goodness(self) -> Goodness | None:
        return goodness_for(self.model.tuning.calibration, speech_phones(self.model), self.background.states)

    @property
    def calibration(self) -> Calibration:
        name = self.model.tuning.calibration
        return calibration(name if self.goodness else WITHOUT_GOODNESS.get(name, name))

    @property
    def temperature(self) -> float:
        return self.calibration.temperature * self.model.tuning.scale

    def for_rescoring(self, for_wake: bool, breadth: Breadth) -> "DecodingGraphs | None":
        """With just the wake phrases, or just the sentences."""
        if not self.options.rescore or (model := self.model.rescoring) is None:
            return None
        graph, wake = (None, self.wake) if for_wake else (self.graph, None)
        return replace(self, model=model, graph=graph, wake=wake, rescoring_breadth=breadth)

    def create_searches(self, whole: bool) -> "Searches":
        model, options, scale = self.model, self.options, self.model.tuning.scale
        config = frame_config(scale, options.patience)
        config = config | {
            "allowance": config["allowance"] * (1 if whole else model.harshness),
            "give_up": config["give_up"] * self._breadth.give_up,
        }
        if self.free_speech or not options.reject:
            config = config | {"doubt": math.inf, "give_up": math.inf}
        if options.beam or not options.reject or (self.graph is not None and self.graph.free_words):
            config = config | {"widen_from": math.inf}
        search = partial(Search, viterbi=options.viterbi, joins=model.joins)
        sentences = spotter = None
        if self.graph is not None:
            sentences = search(
                self.graph.kernel,
                options.beam or self._beam(self.graph),
                options.max_active or self._max_active(self.graph),
                lattice_beam=LATTICE_BEAM * scale * self._breadth.lattice,
                chain_penalty=config["chain"] * self._breadth.chain_cost
                if options.chain and not (whole or self.free_speech)
                else math.inf,
            )
        if self.wake is not None:
            spotter = search(self.wake.graph.kernel, WAKE_BEAM * scale, MAX_ACTIVE)
        dictating = self.graph is not None and self.graph.free_words > 0
        scorer = model.create_dictation_scorer() if dictating else model.create_listening_scorer()
        loop, rivals = self.background.graph, self.rivals
        decoder = Decoder(
            config, scorer, loop, loop.speech_states if rivals else 0, sentences, spotter, self.free_speech
        )
        if rivals is None:
            return Searches(self, decoder, None)
        match = FastMatch(rivals.kernel, decoder.trace, PHONE_PENALTY * scale)
        return Searches(self, decoder, RivalSearch(match, rivals, self.goodness))

    @classmethod
    def of_model(
        cls, vocabulary: Vocabulary, options: Options, wake: Sequence[str], own_lm: bool
    ) -> "DecodingGraphs":
        """With no sentences yet."""
        model = vocabulary.model
        background = background_model(model)
        rivals = RivalWords(model, background.states) if background.states else None
        phrases = WakePhrases.compile(wake, vocabulary) if wake else None
        return cls(model, options, background, rivals, own_lm, wake=phrases)


class Searches(NamedTuple):
    """One stream's."""

    graphs: DecodingGraphs
    decoder: Decoder
    rival_search: RivalSearch | None


def sentence_graph(
    grammars: Sequence[Grammar], vocabulary: Vocabulary, lm: Path | None, free_speech: bool, options: Options
) -> SearchGraph:
    words = union([grammar.graph for grammar in grammars]) if grammars else WordGraph.from_arcs([], {0: 0.0})
    pronunciations = vocabulary.pronounce_all(words.fixed_words)
    for grammar in grammars:
        grammar.check_words(pronunciations.get)
    if not free_speech:  # there, "please" and "and" are words like any other
        known = [word for word in COURTESY_WORDS if vocabulary.model.lexicon.lookup(word)]
        courtesy = pronounce_courtesy(vocabulary.pronounce_all(known))
        words = with_courtesy(words, courtesy.get, options.polite, options.chain)
        pronunciations |= courtesy
    if not free_speech and FREE_TEXT not in words.words:
        return compile_graph(words, pronunciations.__getitem__, vocabulary.model)
    from recognizerd.decoder.dictation import load_dictation

    dictation = load_dictation(lm, vocabulary.model, vocabulary.pronouncer, vocabulary.pronounce_own())
    return dictation.compile(words, pronunciations.__getitem__, sentences=free_speech)
