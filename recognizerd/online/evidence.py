"""The figures by which a path is judged. Scores are log-likelihood ratios against the background loop.

Each field's comment says what it measures; SIGNS says which way it must count, where that is known.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np
from recognizerd_ext.decoder.fastmatch import FastMatch
from recognizerd_ext.decoder.hearing import CONTEXT
from recognizerd_ext.decoder.trace import Trace

from recognizerd.acoustic.model import Tuning
from recognizerd.decoder.compiler import SearchGraph
from recognizerd.decoder.courtesy import BEFORE, COURTESY, JOINERS
from recognizerd.decoder.paths import Path, WordSpan
from recognizerd.decoder.rivals import PARTICLES, RivalWords
from recognizerd.online.goodness import Goodness, describe

MINOR = frozenset(("a", "an", "the", *JOINERS))  # they bear on no meaning, and are often swallowed
PHONE_PENALTY = 3.0  # of the fast match, in nats
RIVAL_FLOOR = -8.0  # a rival that loses by more is not looked for
OPPOSITE_RANK = 3000  # as if it were a word of middling frequency
GAP_FLOOR = 0.0
SHRINK = 20  # frames; few other words say little about the speaker
USER_WITHIN = 6.0  # dB below the peak of a path, that each sentence of the same speaker reaches
FADES_OVER = 18.0  # dB below that peak, at which speech around it stops counting as loud
OTHERS_BELOW = 15.0  # dB below that peak, from where a sound is no part of any word
VAGUE_SHARE = 0.5
NEARBY = 35  # frames
MOST_GOODNESS = 9.0  # either way
EDGE = 60  # frames around a sentence in which rivals may lie


class WordFigures(NamedTuple):
    phones: float  # log of their number
    pace: float  # log of the frames per phone
    haste: float  # the same, less the other words'
    squeezed: float  # share of the phones that have the least possible length
    fit: float  # score over the root of the frames
    phone_fit: float  # mean over the phones of their score per frame
    worst_run: float  # root of the lowest score of any run of phones
    worst_for_speaker: float  # likewise, counted from how well the other words fit
    others_fit: float  # their score per frame
    company: float  # log of how much other speech there is
    clarity: float  # log of how much better phones fit than a pause does
    others_clarity: float
    level: float  # its peak less the sentence's, in tens of dB
    minor: float
    cut_off: float  # it runs to the last frame, as when a push-to-talk key is released early
    # From the fast match: roots of what the sentence would gain with something else in its place.
    matched: float = 0.0
    omitted: float = 0.0
    any_phones: float = 0.0
    rival: float = 0.0  # less the rival's cost
    others_any_phones: float = 0.0  # per frame
    # A slurred word sounds like a short and common one; another word mostly does not.
    rival_longer: float = 0.0  # log of the ratio of their letters
    rival_rarity: float = 0.0  # log of its rank
    goodness: float = 0.0  # of pronunciation
    others_goodness: float = 0.0


class GapFigures(NamedTuple):
    speech: float  # root of the summed clarity
    loud_speech: float  # ... at about the sentence's level
    near_speech: float  # ... and near its words
    leading: float
    trailing: float
    sentence_clarity: float
    sentence_fit: float
    matched: float = 0.0
    any_phones: float = 0.0
    rival: float = 0.0


class SentenceFigures(NamedTuple):
    phones: float
    pace: float
    gain: float  # the words' whole score, over the root of their frames
    phone_fit: float
    misfit: float  # what the phones that lose to the background lose, over the root of their number
    clarity: float
    unfinished: float = 0.0  # root of the score gap to a path that is not a whole sentence
    before: float = 0.0  # of a wake phrase: how much speech at its level runs into it
    taught: float = 0.0  # the share of its frames in taught words, whose units are not phones
    whole: float = 0.0  # it is a whole recording, which was meant to be heard


SIGNS = dict.fromkeys(("fit", "phone_fit", "worst_run", "worst_for_speaker", "goodness"), 1)
SIGNS |= dict.fromkeys(("gain", "misfit", "clarity", "level"), 1)
SIGNS |= dict.fromkeys(("omitted", "any_phones", "rival", "unfinished", "before", "squeezed"), -1)
SIGNS |= dict.fromkeys(("speech", "loud_speech", "near_speech"), -1)


class RivalSearch(NamedTuple):
    kernel: FastMatch
    rivals: RivalWords
    goodness: Goodness | None


class _Match(NamedTuple):
    omitted: float
    any_phones: float
    rival: float
    heard: str
    rank: int = 0  # among the commonest words


def _root(value: float) -> float:
    return math.copysign(math.sqrt(abs(value)), value)


def _worst_run(scores: Sequence[float]) -> float:
    worst = run = 0.0
    for score in scores:
        run = min(run, 0) + score
        worst = min(worst, run)
    return _root(worst)


def without_stray_courtesy(path: Path, trace: Trace) -> Path:
    """A "please" that is soft and fits badly has only soaked up other talk, which is judged as a gap."""
    if not any(span.word in COURTESY for span in path.words):
        return path
    peaks = [trace.figures(span.start, span.end)[1].max() for span in path.words]
    kept = [
        span.word not in COURTESY
        or peak >= max(peaks) - USER_WITHIN
        or sum(unit.score for unit in span.units) > 0
        for span, peak in zip(path.words, peaks, strict=True)
    ]
    return replace(
        path, words=[*compress(path.words, kept)], breaks=[sum(kept[:place]) for place in path.breaks]
    )


class Evidence:
    """Of the words on a path, and of the gaps around and between them, in the frames start..end-1."""

    def __init__(
        self,
        spans: Sequence[WordSpan],
        start: int,
        end: int,
        trace: Trace,
        tuning: Tuning,
        word_penalty: float,
    ) -> None:
        """`word_penalty` is given back to each word, so that only the acoustics count."""
        self.spans, self._scale, self._start, self._end = spans, tuning.scale, start, end
        self._scores = [[unit.score / tuning.scale for unit in span.units] for span in spans]
        for scores, span in zip(self._scores, spans, strict=True):
            scores[0] += (tuning.lm_word_penalty if span.is_free else word_penalty) / tuning.scale
        self._lengths = [[unit.end - unit.start for unit in span.units] for span in spans]
        clarity, self._levels = trace.figures(start, end)
        self._clarity = clarity / tuning.scale
        edges = np.array([edge - start for span in spans for edge in (span.start, span.end)])
        self._voiced: list[float] = np.diff(np.append(0, self._clarity.cumsum())[edges])[::2].tolist()
        self._peaks: list[float] = np.maximum.reduceat(np.append(self._levels, 0), edges)[::2].tolist()
        self._peak, self._frames = max(self._peaks), sum(span.end - span.start for span in spans)
        self._total, self._phones = sum(map(sum, self._scores)), sum(map(len, self._scores))
        self._all_voiced = sum(self._voiced)
        self._words: dict[int, _Match] = {}
        self._gaps: dict[int, _Match] = {}
        self._all_gained, self._trace = 0.0, trace
        self._goodness: dict[int, float] = {}
        self.taught: set[int] = set()
        self.opposed: dict[int, float] = {}  # by how much a word's opposite fits better, where it does

    def mute_gaps(self, trace: Trace) -> None:
        """Or a rival would win by explaining somebody else's talk beside the word."""
        for index in self.gap_places():
            trace.mute(*self._gap(index), self._peak - OTHERS_BELOW)

    def find_rivals(self, rival_search: RivalSearch, graph: SearchGraph, edge: int = EDGE) -> None:
        """Taught words and free text have no phones to go by, and get no rivals."""
        spans, (kernel, rivals, goodness), unit_phone = self.spans, rival_search, graph.arrays["unit_phone"]
        phones = [
            [rivals.numbers.get(unit_phone.item(unit.unit), -1) for unit in span.units] for span in spans
        ]
        said = [b"" if -1 in each else bytes(each) for each in phones]
        self.taught = {index for index, span in enumerate(spans) if not (said[index] or span.is_free)}
        bounds = [(span.start, span.end) for span in spans]
        start, end = max(bounds[0][0] - edge, self._start), min(bounds[-1][1] + edge, self._end)
        if not kernel.align(said, bounds, start, end):
            return
        if goodness and any(said):
            self._assess(goodness, {index: form for index, form in enumerate(said) if form})
        minor = [False, *(span.word in MINOR or span.word in BEFORE for span in spans), False]
        for index, span in enumerate(spans):
            if said[index]:
                is_verb = span.word not in COURTESY and (index == 0 or spans[index - 1].word in BEFORE)
                harmless, opposites, spellings = rivals.relatives(span.word, said[index], is_verb)
                swallow = minor[index], minor[index + 2]
                floor = RIVAL_FLOOR * self._scale
                match = partial(kernel.match, index, index + 1, *bounds[index])
                *gains, rival = match(floor, opposites, harmless, swallow)
                # "Of" or "a" fits any particle best, and says nothing about which was said.
                if span.word in PARTICLES and gains[2] > 0:
                    *own, opposite = match(0, opposites, only_extras=True)
                    gains, rival = (gains, rival) if opposite is None else (own, opposite)
                heard = "" if rival is None else spellings[~rival] if rival < 0 else rivals.spelling(rival)
                self._words[index] = self._match(
                    gains, heard, OPPOSITE_RANK if rival and rival < 0 else rival or 0
                )
                if rival is not None and rival < 0 < gains[2]:
                    self.opposed[index] = gains[2]
        for index in self.gap_places():
            first, last = self._gap(index)
            if first < last:
                *gains, rival = kernel.match(index, index, max(first, start), min(last, end), GAP_FLOOR)
                heard = "" if rival is None else rivals.spelling(rival)
                self._gaps[index] = self._match(gains, heard)
        self._all_gained = sum(match.any_phones for match in self._words.values())

    def _assess(self, goodness: Goodness, forms: dict[int, bytes]) -> None:
        spans, trace = [self.spans[index] for index in forms], self._trace
        start, end = max(spans[0].start - CONTEXT, trace.first), min(spans[-1].end + CONTEXT, trace.count)
        odds = goodness(describe(trace.scores(start, end), start, spans, [*forms.values()]))
        self._goodness = {
            index: min(max(own, -MOST_GOODNESS), MOST_GOODNESS)
            for index, own in zip(forms, odds, strict=True)
        }

    def _match(self, gains: Sequence[float], heard: str, rank: int = 0) -> _Match:
        omitted, any_phones, rival = (max(gain / self._scale, -100) for gain in gains)
        return _Match(omitted, any_phones, rival, heard, rank)

    def heard(self, index: int, in_gap: bool = False) -> str:
        """The rival that fits better than this word, or than the pause before it; if any does."""
        match = (self._gaps if in_gap else self._words).get(index)
        return match.heard if match and match.rival > 0 else ""

    def dismiss_rival(self, index: int) -> None:
        """It turned out to mean the same."""
        self._words[index] = self._words[index]._replace(any_phones=0, rival=RIVAL_FLOOR, heard="", rank=0)

    def word(self, index: int) -> WordFigures:
        scores, lengths = self._scores[index], self._lengths[index]
        frames, count, total = sum(lengths), len(scores), sum(scores)
        others = self._frames - frames + SHRINK
        others_fit, pace = (self._total - total) / others, math.log(min(frames / count, 25))
        figures = WordFigures(
            phones=math.log(min(count, 12)),
            pace=pace,
            haste=pace - math.log(others / (self._phones - count + 2)),
            squeezed=sum(length <= 3 for length in lengths) / count,
            fit=total / math.sqrt(frames),
            phone_fit=sum(score / length for score, length in zip(scores, lengths, strict=True)) / count,
            worst_run=_worst_run(scores),
            worst_for_speaker=_worst_run([s - others_fit * n for s, n in zip(scores, lengths, strict=True)]),
            others_fit=others_fit,
            company=math.log(min(others / SHRINK, 12)),
            clarity=math.log(0.2 + self._voiced[index] / frames),
            others_clarity=math.log(0.2 + (self._all_voiced - self._voiced[index] + 3 * SHRINK) / others),
            level=max(self._peaks[index] - self._peak, -30) / 10,
            minor=self.spans[index].word in MINOR,
            cut_off=self.spans[index].end == self._end,
        )
        if match := self._words.get(index):
            gained = (self._all_gained - match.any_phones) / others
            longer = math.log(len(match.heard) / len(self.spans[index].word)) if match.heard else 0
            matched = 1, *map(_root, match[:3]), gained, longer, math.log1p(match.rank)
            own, assessed = self._goodness.get(index, 0), self._goodness
            others_goodness = (sum(assessed.values()) - own) / max(len(assessed), 1)
            return WordFigures._make((*figures[:-9], *matched, own, others_goodness))
        return figures

    def gap_places(self) -> list[int]:
        """A gap has the index of the word after it. Free text would have taken up any speech beside it."""
        free = [False, *(span.is_free for span in self.spans), False]
        return [
            index
            for index in range(len(self.spans) + 1)
            if not (free[index] or free[index + 1])
            and (index in (0, len(self.spans)) or self.spans[index - 1].end < self.spans[index].start)
        ]

    def _gap(self, index: int) -> tuple[int, int]:
        start = self.spans[index - 1].end if index else self._start
        return start, self.spans[index].start if index < len(self.spans) else self._end

    def _loud_speech(self, start: int, end: int) -> tuple[float, np.ndarray]:
        part = slice(start - self._start, end - self._start)
        share = np.clip((self._levels[part] - (self._peak - FADES_OVER)) / FADES_OVER, 0, 1)
        return float(self._clarity[part].sum()), self._clarity[part] * share**2

    def gap(self, index: int) -> GapFigures:
        speech, loud = self._loud_speech(*self._gap(index))
        leading, trailing = index == 0, index == len(self.spans)
        near = loud[-NEARBY:] if leading else loud[:NEARBY] if trailing else loud
        sums = (min(math.sqrt(each), 30) for each in (speech, loud.sum(), near.sum()))
        clarity, fit = math.log(0.2 + self._all_voiced / self._frames), self._total / self._frames
        match = self._gaps.get(index)
        gains = (1, _root(match.any_phones), _root(match.rival)) if match else (0, 0, 0)
        return GapFigures._make([*sums, leading, trailing, clarity, fit, *gains])

    def sentence(self, indices: Sequence[int], score_gap: float = 0.0) -> SentenceFigures:
        scores = [score for index in indices for score in self._scores[index]]
        lengths = [length for index in indices for length in self._lengths[index]]
        count, frames = len(scores), sum(lengths)
        return SentenceFigures(
            phones=math.log(min(count, 40)),
            pace=math.log(min(max(frames / count, 4), 14)),
            gain=sum(scores) / math.sqrt(frames),
            phone_fit=sum(score / length for score, length in zip(scores, lengths, strict=True)) / count,
            misfit=sum(min(score, 0) for score in scores) / math.sqrt(count),
            clarity=math.log(0.2 + sum(self._voiced[index] for index in indices) / frames),
            unfinished=math.sqrt(max(score_gap, 0) / self._scale),
            taught=sum(sum(self._lengths[index]) for index in self.taught.intersection(indices)) / frames,
        )

    def is_background(self, indices: range) -> bool:
        """Whether these words are much softer, or much less like speech, than the path's others."""
        frames = sum(self.spans[index].end - self.spans[index].start for index in indices)
        if frames in (0, self._frames):
            return not frames
        voiced = sum(self._voiced[index] for index in indices)
        is_vague = voiced / frames < VAGUE_SHARE * (self._all_voiced - voiced) / (self._frames - frames)
        return is_vague or max(self._peaks[index] for index in indices) < self._peak - USER_WITHIN

    def phrase(self) -> SentenceFigures:
        """All the words, as a wake phrase."""
        loud = self._loud_speech(self._start, max(self.spans[0].start - 3, self._start))[1]
        return self.sentence(range(len(self.spans)))._replace(before=math.sqrt(loud.sum()))
