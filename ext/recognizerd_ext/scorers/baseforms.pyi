from numpy.typing import ArrayLike

from recognizerd_ext.scorers.scorer import Scorer

class BaseformScorer(Scorer):
    def __init__(
        self,
        base: Scorer,
        senones: ArrayLike,
        means: ArrayLike,
        metric: ArrayLike,
        fenones: ArrayLike,
        fenone_scorer: Scorer | None = None,
        weight: float = 0,
    ) -> None: ...
