"""From the searches at the end of an utterance to a result: what was said, or why nothing was."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from recognizerd_ext.decoder.decoder import Decoder
from recognizerd_ext.decoder.search import Search

from recognizerd.decoder.compiler import SearchGraph
from recognizerd.decoder.paths import Path, WordSpan, other_sentences, read_path
from recognizerd.decoder.posteriors import word_odds
from recognizerd.events import Alternative, Final, Rejected, Slots, Word
from recognizerd.features.settings import FRAME_RATE
from recognizerd.online.confidence import (
    Evidence,
    calibrated_confidence,
    gather,
    least_confidence,
    shares,
    temperature,
)
from recognizerd.online.decoding_graphs import DICTATION, DecodingGraphs

N_BEST = 4  # sentences that share the confidence, however few are reported
FREE_TEXT_DISCOUNT = 12.0  # divides a command's odds: with free text, talk around it no longer gives it away
CLEAR_ENOUGH = 4.0  # nats a frame; clearer speech is no likelier to be a command
FRAME_CENTRE = 0.008  # seconds from a frame's first sample to the stretch that it stands for


class Reading(NamedTuple):
    grammar: str | None
    intent: str | None
    slots: Slots


class Hypothesis(NamedTuple):
    score_gap: float
    words: list[str]
    reading: Reading
    agrees: bool  # it would have the same effect as the best sentence


def seconds(frame: int) -> float:
    return round(frame / FRAME_RATE + FRAME_CENTRE, 2)


def heard_speech(graphs: DecodingGraphs, decoder: Decoder) -> list[WordSpan]:
    """The phones that the background loop heard."""
    search = decoder.background
    return read_path(graphs.background, search.history, search.best_path()[1]).words


def best_words(graph: SearchGraph, search: Search) -> list[str]:
    return [graph.words[word] for word in search.history.words(search.best_path()[1])]


def _support(word: str, weighed: Sequence[tuple[float, Hypothesis]]) -> float:
    """The share of the sentences that use the word as often as the best one does."""
    uses = weighed[0][1].words.count(word)
    return sum(share for share, hypothesis in weighed if hypothesis.words.count(word) >= uses)


class Result:
    """`origin` is the stream's frame at which the searches began; `header` opens either kind of event."""

    def __init__(self, graphs: DecodingGraphs, decoder: Decoder, origin: int, header: dict[str, Any]) -> None:
        self.graphs, self.decoder, self.origin, self.header = graphs, decoder, origin, header
        self.speech = heard_speech(graphs, decoder)

    def decide(self, too_long: bool) -> Final | Rejected:
        graphs, graph, search = self.graphs, self.graphs.graph, self.decoder.sentences
        if graph is None or search is None:
            return self.rejected("no_grammar")
        forced, guess = not graphs.options.reject, best_words(graph, search)
        if search.history.overflowed or (too_long and not forced and not graphs.free_speech):
            return self.rejected("too_long", guess)
        if self.decoder.lost:
            return self.rejected("low_confidence", guess)
        leading, record = search.best_path()
        score, record = search.best_sentence(any_frame=forced) or (None, record)
        path = read_path(graph, search.history, record)
        if not path.words or (score is None and not forced and not graphs.free_speech):
            return self.rejected(
                "incomplete" if guess else "low_confidence" if self.speech else "noise", guess
            )
        score_gap = 0 if score is None else leading - score
        odds = word_odds(search.history, record, temperature(graphs.model.tuning)) if graph.free_words else []
        final = self._final(self.hypotheses(graph, search, record, path), path, score_gap, odds)
        sensitivity = graphs.sensitivities.get(final.grammar or "", graphs.options.sensitivity)
        if forced or (
            self.speech and (final.intent is None or final.confidence >= least_confidence(sensitivity))
        ):
            return final
        reason = (
            "noise" if not self.speech else "incomplete" if len(guess) < len(path.words) else "low_confidence"
        )
        return self.rejected(
            reason, guess if reason == "incomplete" else final.text.split(), final.confidence
        )

    def rejected(self, reason: str, words: Sequence[str] = (), confidence: float = 0.0) -> Rejected:
        start, end = (
            (self.speech[0].start, self.speech[-1].end) if self.speech else (0, self.decoder.background.frame)
        )
        times: dict[str, Any] = {"start": seconds(self.origin + start), "end": seconds(self.origin + end)}
        return Rejected(**self.header, **times, reason=reason, text=" ".join(words), confidence=confidence)

    def _final(
        self, hypotheses: Sequence[Hypothesis], path: Path, score_gap: float, odds: Sequence[float]
    ) -> Final:
        tuning, reading = self.graphs.model.tuning, hypotheses[0].reading
        weighed = list(
            zip(shares([hypothesis.score_gap for hypothesis in hypotheses], tuning), hypotheses, strict=True)
        )
        is_command = reading.intent is not None and not all(span.is_free for span in path.words)
        said = calibrated_confidence(self.evidence(path, score_gap), tuning, "command") if is_command else 0.0
        if any(span.is_free for span in path.words):
            said /= said + FREE_TEXT_DISCOUNT * (1 - said)
        words = [
            self._word(span, 0.0, 1 / (1 + odds[position]))
            if span.is_free
            else self._word(span, said, _support(span.word, weighed))
            for position, span in enumerate(path.words)
        ]
        if is_command:
            confidence = said * sum(share for share, hypothesis in weighed if hypothesis.agrees)
        else:
            confidence = said = sum(word.confidence for word in words) / len(words)
        alternatives = [
            Alternative(
                text=" ".join(hypothesis.words),
                **hypothesis.reading._asdict(),
                confidence=round(said * share, 4),
            )
            for share, hypothesis in weighed[1:]
            if hypothesis.words and hypothesis.words != hypotheses[0].words
        ]
        return Final(
            **self.header,
            **reading._asdict(),
            text=path.text,
            confidence=round(confidence, 4),
            start=words[0].start,
            end=words[-1].end,
            words=words,
            alternatives=alternatives[: self.graphs.options.alternatives],
        )

    def hypotheses(self, graph: SearchGraph, search: Search, record: int, path: Path) -> list[Hypothesis]:
        """The best sentence, then the next best."""
        best = [span.word for span in path.words]
        hypotheses = [Hypothesis(0.0, best, self._reading(best), True)]
        fixed = [span.word for span in path.words if not span.is_free]
        for score_gap, ids in other_sentences(
            search.history, record, max(N_BEST, self.graphs.options.alternatives)
        ):
            words = [graph.words[word] for word in ids]
            reading = self._reading(words)
            # Free text has its own word posteriors, and leaves the command's confidence alone.
            same_command = [graph.words[word] for word in ids if word >= graph.free_words] == fixed
            hypotheses.append(
                Hypothesis(score_gap, words, reading, same_command or reading == hypotheses[0].reading)
            )
        return hypotheses

    def evidence(self, path: Path, score_gap: float) -> Evidence:
        """Free text fits any speech, so only a command's other words speak for it."""
        tuning, fixed = self.graphs.model.tuning, [span for span in path.words if not span.is_free]
        frames = sum(span.end - span.start for span in path.words)
        return gather(fixed, path.pauses, score_gap, tuning.word_penalty, tuning.scale)._replace(
            clarity=math.log(min(0.1 + self.decoder.voiced / tuning.scale / frames, CLEAR_ENOUGH)),
        )

    def word_evidence(self, span: WordSpan) -> Evidence:
        return gather([span], (), 0, self.graphs.model.tuning.word_penalty, self.graphs.model.tuning.scale)

    def _word(self, span: WordSpan, said: float, support: float) -> Word:
        """Even if the command was not `said`, this word of it may have been."""
        alone = calibrated_confidence(self.word_evidence(span), self.graphs.model.tuning, "word")
        start, end = seconds(self.origin + span.start), seconds(self.origin + span.end)
        return Word(
            word=span.word, start=start, end=end, confidence=round(support * (said + (1 - said) * alone), 4)
        )

    def _reading(self, words: Sequence[str]) -> Reading:
        for grammar in self.graphs.grammars:
            if meaning := grammar.parse(words):
                return Reading(grammar.name, meaning.intent, meaning.slots)
        return Reading(DICTATION if self.graphs.free_speech else None, None, {})
