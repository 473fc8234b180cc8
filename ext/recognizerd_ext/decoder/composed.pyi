from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

from recognizerd_ext.decoder.graph import Graph
from recognizerd_ext.decoder.ngram import NGramTable

class ComposedGraph(Graph):
    def __init__(
        self,
        arrays: Mapping[str, NDArray[Any]],
        word_count: int,
        ngram: NGramTable,
        *,
        free_junctions: int,
        free_units: int,
        opening: int,
        lm_weight: float,
        word_penalty: float,
    ) -> None: ...
