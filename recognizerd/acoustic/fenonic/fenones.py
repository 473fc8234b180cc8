"""An inventory of Bahl et al.'s fenones: a codebook of labels, and each fenone's tied statistics."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from recognizerd_ext.checks import require, shaped
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.scorers.vq import WEIGHT_STEP, Codebooks, VqScorer, pack

from recognizerd.acoustic.fenonic.chains import Link
from recognizerd.errors import ModelError
from recognizerd.features.settings import CEPSTRA, Floats, FrontEndSettings
from recognizerd.storage.arrays import Arrays, load_arrays, save_arrays

FORMAT, VERSION = "recognizerd fenones", 1
REACH = 3  # fenones in a row that a path may leave out
DEPTH = 20.0  # nats; a label this much further away than the nearest counts for nothing


@dataclass(frozen=True, eq=False)
class Fenones:
    """A frame is shared among its four nearest labels, where the paper gives it to the nearest."""

    prototypes: Floats  # [labels, features]
    variance: Floats  # [features]: the metric, and how softly frames are labelled
    outputs: Floats  # [fenones, labels]
    stay: Floats  # [fenones]: the self-loop
    skip: Floats  # [fenones]: the null arc
    expected: float  # log e of equation 14, on the scale of `scores`

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Fenones":
        prototypes = shaped("prototypes", arrays["prototypes"], np.float32, None, 3 * CEPSTRA)
        variance = shaped("variance", arrays["variance"], np.float32, 3 * CEPSTRA)
        costs = shaped("costs", arrays["costs"], np.uint8, None, len(prototypes))
        stay, skip = shaped("transitions", arrays["transitions"], np.float32, 2, len(costs))
        require(
            min(variance.min(), stay.min(), skip.min(), 1 - (stay + skip).max()) > 0, "bad fenone statistics"
        )
        outputs = np.exp(-WEIGHT_STEP * costs).astype(np.float32)
        expected = shaped("expected", arrays["expected"], np.float32, 1)
        return cls(prototypes, variance, outputs, stay, skip, float(expected[0]))

    def to_arrays(self) -> Arrays:
        return {
            "prototypes": self.prototypes,
            "variance": self.variance,
            "costs": np.round(np.minimum(-np.log(self.outputs) / WEIGHT_STEP, 255)).astype(np.uint8),
            "transitions": np.stack([self.stay, self.skip]),
            "expected": np.array([self.expected], np.float32),
        }

    def __len__(self) -> int:
        return len(self.outputs)

    @cached_property
    def codebooks(self) -> Codebooks:
        packed = pack(
            self.prototypes[None, None], np.broadcast_to(self.variance, (1, 1, *self.prototypes.shape))
        )
        return Codebooks(packed, self.to_arrays()["costs"][:, None], np.zeros(len(self), np.int32), DEPTH)

    def create_scorer(self) -> VqScorer:
        return VqScorer(self.codebooks)

    def scores(self, features: Floats) -> Floats:
        """Log output probabilities [frames, fenones], relative to each frame's best fenone."""
        scores = self.create_scorer().score_all(Frames(features))
        return np.asarray(scores - scores.max(axis=1, keepdims=True), np.float32)

    def closeness(self, features: Floats) -> Floats:
        """Log densities [frames, labels], up to a constant per frame."""
        weighted = self.prototypes / self.variance
        return np.asarray(features @ weighted.T - 0.5 * (weighted * self.prototypes).sum(axis=1), np.float32)

    def labels(self, features: Floats) -> list[int]:
        """The label string, which is also the take's singleton baseform."""
        return [int(label) for label in self.closeness(features).argmax(axis=1)]

    def links(self, baseform: Sequence[int]) -> list[Link]:
        return [Link(fenone, self.stay.item(fenone), self.skip.item(fenone)) for fenone in baseform]


def write_fenones(fenones: Fenones, front_end: FrontEndSettings, path: Path) -> None:
    save_arrays(path, FORMAT, VERSION, {"front_end": asdict(front_end)}, fenones.to_arrays())


def read_fenones(path: Path) -> tuple[Fenones, FrontEndSettings]:
    metadata, arrays = load_arrays(path, FORMAT, VERSION)
    try:
        return Fenones.from_arrays(arrays), settings_from(metadata["front_end"])
    except (ValueError, KeyError, TypeError) as error:
        raise ModelError(f"{path}: the fenones are damaged: {error}") from error


def settings_from(stored: dict[str, Any]) -> FrontEndSettings:
    frozen: dict[str, Any] = {key: tuple(v) if isinstance(v, list) else v for key, v in stored.items()}
    return FrontEndSettings(**frozen)
