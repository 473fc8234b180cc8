"""The search over a whole recording's frames, for aligning, training and teaching."""

from recognizerd_ext.decoder.search import Detail, Search
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.scorers.scorer import Scorer

from recognizerd.acoustic.model import Joins
from recognizerd.decoder.compiler import SearchGraph
from recognizerd.decoder.paths import Path, read_path


def best_path(
    graph: SearchGraph,
    scorer: Scorer,
    frames: Frames,
    *,
    beam: float = 200.0,
    max_active: int = 5000,
    viterbi: bool = False,
    states: bool = False,
    joins: Joins | None = None,
) -> tuple[float, Path] | None:
    """The best whole sentence and its score, if one survives. `states` also gives each frame's emission.

    The total is exact; the scores of the path's stretches are relative to each frame's best.
    """
    detail = Detail.STATES if states else Detail.UNITS
    search = Search(
        graph.kernel, beam, max_active, viterbi=viterbi or states, detail=detail, records=1 << 20, joins=joins
    )
    removed = search.run(scorer, frames)
    found = search.best_sentence()
    if found is None or search.history.overflowed:
        return None
    return found[0] + removed, read_path(graph, search.history, found[1])
