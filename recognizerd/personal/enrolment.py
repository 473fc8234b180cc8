"""A model's scores on the takes of one word."""

from collections.abc import Mapping, Sequence

import numpy as np
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.scorers.scorer import TableScorer

from recognizerd.acoustic.model import AcousticModel, ModelPronunciation
from recognizerd.decoder.compiler import SearchGraph, compile_graph
from recognizerd.decoder.graphs import plain_phone_loop
from recognizerd.decoder.offline import best_path
from recognizerd.decoder.paths import Path
from recognizerd.features.settings import CEPSTRA, Floats
from recognizerd.language.wordgraph import WordGraph
from recognizerd.personal.takes import Take

PHONE_PENALTY = 4.0  # nats
SHORTEST_PAUSE = 20  # frames; less quiet than this at the end of a recording may be a faint consonant
KEPT_QUIET = 2
NO_FIT = -1000.0


class EnrolmentScores:
    """Each take's `features`, and every emission's `scores` on them, without what the model hears as a pause.

    Loudness alone leaves breath and echo at a word's ends. One table of scores makes all paths comparable.
    """

    def __init__(self, model: AcousticModel, takes: Sequence[Take]) -> None:
        self.model = model
        self.features: list[Floats] = []
        self.scores: list[Floats] = []
        self._phones = plain_phone_loop(model, PHONE_PENALTY * model.tuning.scale)
        scorer = model.create_scorer()
        for take in takes:
            scores, kept = scorer.score_all(take.frames)[take.start : take.end], slice(None)
            if (found := self._decode(self._phones, scores)) and (heard := found[1].words):
                start, end = heard[0].start, heard[-1].end
                kept = slice(
                    max(0, start - KEPT_QUIET) if take.start + start >= SHORTEST_PAUSE else None,
                    end + KEPT_QUIET if len(take.features) - take.start - end >= SHORTEST_PAUSE else None,
                )
            self.features.append(take.spoken[kept])
            self.scores.append(scores[kept])

    def best(self, words: Mapping[str, Sequence[ModelPronunciation]]) -> list[tuple[str, float]]:
        """For each take, the best of these words and how far it is ahead of free phones, in nats a frame."""
        choice = WordGraph.from_arcs([(0, 1, word, 0.0) for word in words], {1: 0.0})
        graph, results = compile_graph(choice, words.__getitem__, self.model, word_penalty=0), []
        for scores in self.scores:
            found, free = self._decode(graph, scores), self._decode(self._phones, scores)
            if found and free:
                results.append((found[1].text, (found[0] - free[0]) / len(scores) / self.model.tuning.scale))
            else:
                results.append(("", NO_FIT))
        return results

    def _decode(self, graph: SearchGraph, scores: Floats) -> tuple[float, Path] | None:
        unread = Frames(np.zeros((len(scores), 3 * CEPSTRA), np.float32))
        return best_path(graph, TableScorer(scores), unread, beam=2 * self.model.tuning.beam)
