"""Whether a wake phrase that the search spotted was really said."""

from typing import NamedTuple

from recognizerd.decoder.graphs import GAP
from recognizerd.decoder.paths import read_path
from recognizerd.online.decoding_graphs import Searches
from recognizerd.online.evidence import NEARBY, Evidence

EDGE = 2  # frames: speech beside the phrase is no rival to it, since a command may follow at once


class Spotted(NamedTuple):
    phrase: str
    confidence: float
    start: int
    end: int
    evidence: Evidence


def judge_wake(searches: Searches, origin: int) -> Spotted:
    """`origin` is the stream's frame at which the searches began."""
    graphs, decoder, rival_search = searches
    assert graphs.wake is not None and decoder.spotter is not None
    path = read_path(graphs.wake.graph, decoder.spotter.history, decoder.take_spotted())
    words, judges = [span for span in path.words if span.word != GAP], graphs.calibration
    start, end = words[0].start, words[-1].end
    evidence = Evidence(
        words, max(start - NEARBY, 0), decoder.trace.count, decoder.trace, graphs.model.tuning, 0
    )
    if rival_search:
        evidence.find_rivals(rival_search, graphs.wake.graph, EDGE)
    places = range(len(words))
    odds = judges.word_odds([*map(evidence.word, places)], [place in evidence.taught for place in places])
    confidence = judges.woken(evidence.phrase(), odds)
    phrase = graphs.wake.phrases[tuple(span.word for span in words)]
    return Spotted(phrase, confidence, origin + start, origin + end, evidence)
