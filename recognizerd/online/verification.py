"""One sentence of a path: what it means, how far it is believed, and which word stands in the way."""

from collections.abc import Sequence
from typing import NamedTuple

from recognizerd.decoder.courtesy import COURTESY
from recognizerd.events import Captures
from recognizerd.online.confidence import FIRST_SHARE_OF_COMMAND, agreement, pooled, probability, shares
from recognizerd.online.decoding_graphs import DICTATION, DecodingGraphs
from recognizerd.online.evidence import MINOR, Evidence

SURE_ODDS = 2.5  # log odds of a word beyond doubt; talk and songs often reach 0 for half a sentence
LEAST_SURE_PHONES = 4  # with fewer in such words it is talk, and no near miss


class Reading(NamedTuple):
    grammar: str | None
    intent: str | None
    captures: Captures


class Hypothesis(NamedTuple):
    score_gap: float
    words: list[str]
    reading: Reading
    agrees: bool  # it would have the same effect as the best sentence


class Rejection(NamedTuple):
    reason: str
    word: str = ""
    heard: str = ""


def read(graphs: DecodingGraphs, words: Sequence[str]) -> Reading:
    for grammar in graphs.grammars:
        if tags := grammar.tags(words):
            return Reading(grammar.name, *tags)
    return Reading(DICTATION if graphs.free_speech else None, None, [])


class Verification:
    """On the words at `places` in the evidence. `hypotheses` begin with these words, less any courtesy.

    `rival_odds` are those of the lattice against each word of the path, if it has free text.
    """

    def __init__(
        self,
        graphs: DecodingGraphs,
        evidence: Evidence,
        places: range,
        hypotheses: Sequence[Hypothesis],
        score_gap: float,
        rival_odds: Sequence[float],
        whole: bool,
    ) -> None:
        self.evidence, self.hypotheses, judges = evidence, [*hypotheses], graphs.calibration
        spans, self.reading = evidence.spans, hypotheses[0].reading
        self.spoken = [place for place in places if spans[place].word not in COURTESY]
        self.fixed = [place for place in places if not spans[place].is_free]
        self.free = [place for place in places if spans[place].is_free]
        self.is_command = self.reading.intent is not None and any(p in self.fixed for p in self.spoken)
        self._opposed = self._read_rivals(graphs)
        hypotheses = self.hypotheses
        self.gaps = [place for place in evidence.gap_places() if places.start <= place <= places.stop]
        self.word_rows = [evidence.word(place) for place in self.fixed]
        self.gap_rows = [evidence.gap(place) for place in self.gaps]
        self.free_rows = [evidence.word(place) for place in self.free]
        self.free_shares = [1 / (1 + rival_odds[place]) for place in self.free]
        self.taught = [place in evidence.taught for place in self.fixed]
        self._word_odds = dict(zip(self.fixed, judges.word_odds(self.word_rows, self.taught), strict=True))
        self._gap_odds = dict(zip(self.gaps, judges.gap(self.gap_rows).tolist(), strict=True))
        self.shares = shares([each.score_gap for each in hypotheses], graphs.temperature)
        self.agreement = agreement([(each.score_gap, each.agrees) for each in hypotheses], graphs.temperature)
        self.words = {p: probability(x) * self._support(spans[p].word) for p, x in self._word_odds.items()}
        for place, odds, share in zip(
            self.free, judges.free_word(self.free_rows), self.free_shares, strict=True
        ):
            self.words[place] = probability(odds) * share
        if self.is_command:  # free text fits any speech, so only the other words speak for it
            self.figures = evidence.sentence(self.fixed, score_gap)._replace(whole=whole)
            words, gaps = [*self._word_odds.values()], [*self._gap_odds.values()]
            self.said = judges.said(self.figures, words, gaps, bool(self.free))
            self.confidence = self.said * self.agreement
        else:
            self.confidence = self.said = sum(self.words[place] for place in self.spoken) / len(self.spoken)

    def pool(self, earlier: Sequence["Verification"]) -> None:
        """With an earlier pass's sentence of the same meaning, whose alternatives serve if it has none."""
        same = [each for each in earlier if each.reading == self.reading]
        if (first := min(same, key=lambda each: each.confidence, default=None)) is None:
            return
        if self.is_command:
            self.confidence = pooled(first.confidence, self.confidence, FIRST_SHARE_OF_COMMAND)
        if len(self.hypotheses) == 1:
            self.hypotheses += [each for each in first.hypotheses if each.words != self.hypotheses[0].words]
            self.shares += [0.0] * (len(self.hypotheses) - 1)

    def _read_rivals(self, graphs: DecodingGraphs) -> list[int]:
        """Dismiss those that mean the same. Opposites compete as if in the grammar; return their places."""
        words, opposed = self.hypotheses[0].words, []
        for index, place in enumerate(self.spoken):
            if heard := self.evidence.heard(place):
                reading = read(graphs, other := [*words[:index], heard, *words[index + 1 :]])
                if reading == self.reading:
                    self.evidence.dismiss_rival(place)
                elif place in self.evidence.opposed and reading.intent is None:
                    self.hypotheses.append(Hypothesis(-self.evidence.opposed[place], other, reading, False))
                    opposed.append(place)
        return opposed

    def _support(self, word: str) -> float:
        """The share of the sentences that use the word as often as the best one does."""
        uses = self.hypotheses[0].words.count(word)
        return sum(
            s for s, each in zip(self.shares, self.hypotheses, strict=True) if each.words.count(word) >= uses
        )

    def rejection(self) -> Rejection:
        """Why it is not believed."""
        spans, odds, gaps = self.evidence.spans, self._word_odds, self._gap_odds
        phones = {place: len(spans[place].units) for place in self.spoken if place in odds}
        # A likely word that lost to its opposite is no sign of talk: "deactivate" holds "activate".
        clear = {place for place in phones if odds[place] > (0 if place in self._opposed else SURE_ODDS)}
        sure = sum(phones[place] for place in clear)
        unsure = sum(place not in clear and spans[place].word not in MINOR for place in phones)
        is_talk = sure < LEAST_SURE_PHONES or (unsure > 1 and sure < sum(phones.values()) / 2)
        if not self.is_command or is_talk:
            return Rejection("low_confidence")
        if self._opposed:
            return Rejection("near_miss", spans[self._opposed[0]].word, self.evidence.heard(self._opposed[0]))
        word = min(phones, key=lambda place: (spans[place].word in MINOR, odds[place]))
        # A word with a rival explains a sound beside it too: the "un" of "unlock".
        explained = (word, word + 1) if odds[word] < 0 and self.evidence.heard(word) else ()
        gap = min((place for place in gaps if place not in explained), key=gaps.__getitem__, default=None)
        if gap is not None and gaps[gap] < 0:
            if odds[word] > gaps[gap] and sure > 0.75 * sum(phones.values()):
                return Rejection("extra_words", heard=self.evidence.heard(gap, in_gap=True))
            if gap in (0, len(spans)):
                return Rejection("low_confidence")
        if self.words[word] < 0.9 and self.said < 0.9:
            return Rejection("near_miss", spans[word].word, self.evidence.heard(word))
        return Rejection("low_confidence")
