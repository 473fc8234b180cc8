"""Listening again. What the first pass leaves in doubt is searched once more, with a larger network."""

from typing import NamedTuple

from recognizerd_ext.decoder.pipeline import Pipeline

from recognizerd.events import Final, Rejected
from recognizerd.features.settings import FRAME_RATE
from recognizerd.online.confidence import FIRST_SHARE_OF_WAKE, noisiness, pooled
from recognizerd.online.decoding_graphs import MIDDLING, WIDE, Breadth, DecodingGraphs, Searches
from recognizerd.online.result import Result
from recognizerd.online.wake import Spotted, judge_wake

SURE = 0.8  # from this confidence up, the first pass has the last word,
UNCONTESTED = 0.95  # if its share against the closest sentence of another meaning is this large too
LESS_IN_NOISE = 0.15  # SURE falls as far as the bar does
LONG_SHOT = 0.02  # below this it is mostly talk, but may be a strong accent
LEAST_WAKE = 0.01  # every likelier one is heard again: they are short and few
NO_DOUBT = ("too_long", "no_grammar")
LEAST_SPEECH = 12  # frames of clear speech, for a long shot
BEFORE, AFTER = 30, 50  # frames around the speech, where the first pass may have missed a faint word
# Long shots that fail are rationed, so that a radio costs little: so many frames, then a share of the time.
RATION, RATION_SHARE = 15 * FRAME_RATE, 0.02

Outcome = list[Final] | Rejected


class Verdict(NamedTuple):
    outcome: Outcome
    hesitated_at: int | None = None  # where speech stopped, if the rescorer rejects it as half a sentence


def is_sure(confidence: float, agreement: float, snr: float) -> bool:
    return confidence >= SURE - LESS_IN_NOISE * noisiness(snr) and agreement >= UNCONTESTED


class Rescoring:
    """One stream's. Its searches are made at the first doubt."""

    def __init__(self, pipeline: Pipeline, whole: bool) -> None:
        self._pipeline, self._whole = pipeline, whole
        self._searches: dict[tuple[bool, Breadth], Searches] = {}
        self._rested_at = 0.0  # the frame at which the ration is whole again

    def forget_searches(self) -> None:
        """They would keep graphs alive that have been replaced."""
        self._searches.clear()

    @property
    def hears_much_talk(self) -> bool:
        """Whether half the ration is spent."""
        return (self._rested_at - self._pipeline.scored) * RATION_SHARE > RATION / 2

    def reconsider(self, first: Result, outcome: Outcome) -> Verdict:
        decoder, now, snr = first.decoder, self._pipeline.scored, self._pipeline.segmenter.snr
        start, end = self._stretch(first)
        rested_at, unchanged = self._rested_at, Verdict(outcome)
        if not isinstance(outcome, Rejected):
            if all(
                each.reading.intent is not None and is_sure(each.confidence, each.agreement, snr)
                for each in first.verifications
            ):
                return unchanged
        elif outcome.reason in NO_DOUBT or (outcome.reason == "noise" and not self._whole):
            return unchanged
        elif outcome.confidence < LONG_SHOT and not self._whole:  # a whole recording was meant to be heard
            rested_at = max(rested_at, now) + (end - start) / RATION_SHARE
            if decoder.speech_frames < LEAST_SPEECH or (rested_at - now) * RATION_SHARE > RATION:
                return unchanged
        followed = [each.is_command and each.confidence >= LONG_SHOT for each in first.verifications]
        breadth = MIDDLING if followed and all(followed) else WIDE
        if (searches := self._search_again(first.graphs, start, end, breadth, for_wake=False)) is None:
            return unchanged
        again = Result(searches, start, first.header, snr, first.verifications)
        second = again.decide(too_long=False, whole=self._whole)
        if not isinstance(second, Rejected):
            return Verdict(second)
        self._rested_at, decoder = rested_at, searches.decoder
        hesitates = decoder.plausible and decoder.in_mid_sentence and second.text
        return Verdict(
            second if first.graphs.options.reject else outcome,
            start + decoder.speech_end if hesitates else None,
        )

    def _stretch(self, first: Result) -> tuple[int, int]:
        """The frames around the speech, and around the words, since faint ones pass for a pause."""
        edges = [first.decoder.speech_start, first.decoder.speech_end or first.decoder.trace.count]
        if first.spans:
            edges += first.spans[0].start, first.spans[-1].end
        start, end = first.origin + max(min(edges) - BEFORE, 0), first.origin + max(edges) + AFTER
        return start, min(end, self._pipeline.scored)

    def reconsider_wake(self, graphs: DecodingGraphs, first: Spotted) -> Spotted | None:
        """None if no phrase is found at all."""
        if first.confidence < LEAST_WAKE:
            return first
        start = max(first.start - BEFORE, self._pipeline.origin)
        if (
            searches := self._search_again(graphs, start, self._pipeline.scored, WIDE, for_wake=True)
        ) is None:
            return first
        if not searches.decoder.has_spotted:
            return None
        second = judge_wake(searches, start)
        if second.phrase != first.phrase:
            return second
        return second._replace(confidence=pooled(first.confidence, second.confidence, FIRST_SHARE_OF_WAKE))

    def _search_again(
        self, graphs: DecodingGraphs, start: int, end: int, breadth: Breadth, for_wake: bool
    ) -> Searches | None:
        """None if there is no rescorer, or the frames are no longer held."""
        if (searches := self._searches.get((for_wake, breadth))) is None:
            if (second := graphs.for_rescoring(for_wake, breadth)) is None:
                return None
            searches = self._searches[for_wake, breadth] = second.create_searches(self._whole)
        return searches if self._pipeline.search_again(searches.decoder, start, end, not for_wake) else None
