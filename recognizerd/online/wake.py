"""Whether a wake phrase that the search spotted was really said."""

from collections.abc import Sequence
from typing import NamedTuple

from recognizerd_ext.decoder.decoder import Decoder

from recognizerd.decoder.graphs import GAP
from recognizerd.decoder.paths import WordSpan, read_path
from recognizerd.online.confidence import Evidence, calibrated_confidence, gather
from recognizerd.online.decoding_graphs import DecodingGraphs
from recognizerd.online.result import heard_speech


class Spotted(NamedTuple):
    phrase: str
    confidence: float
    start: int
    end: int


def judge_wake(graphs: DecodingGraphs, decoder: Decoder) -> Spotted:
    assert graphs.wake is not None and decoder.spotter is not None
    path = read_path(graphs.wake.graph, decoder.spotter.history, decoder.take_spotted())
    words, tuning = [span for span in path.words if span.word != GAP], graphs.model.tuning
    confidence = calibrated_confidence(wake_evidence(graphs, decoder, words), tuning, "wake")
    return Spotted(
        graphs.wake.phrases[tuple(span.word for span in words)], confidence, words[0].start, words[-1].end
    )


def wake_evidence(graphs: DecodingGraphs, decoder: Decoder, words: Sequence[WordSpan]) -> Evidence:
    """Here `around` is the share of the last 0.3 s before the phrase that held speech."""
    start, reach = words[0].start - 3, 30
    before = [span for span in heard_speech(graphs, decoder)[-40:] if span.start < start]
    talk = sum(max(0, min(span.end, start) - max(span.start, start - reach)) for span in before)
    return gather(words, (), 0, 0, graphs.model.tuning.scale)._replace(around=talk / reach)
