from recognizerd_ext.scorers.posteriors import PosteriorScorer
from recognizerd_ext.scorers.scorer import Scorer
from recognizerd_ext.scorers.vq import VqScorer

class CombinedScorer(Scorer):
    def __init__(
        self,
        codebooks: VqScorer,
        network: PosteriorScorer,
        codebook_weight: float,
        network_weight: float,
        likely: float,
        unlikely_score: float,
        stride: int,
        skips_pauses: bool = False,
    ) -> None: ...
