"""What the trainer needs of a network, and the output layer that both networks have."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from recognizerd_ext.scorers.posteriors import BOTTLENECK, HIDDEN_STEP
from torch import Tensor, nn
from torch.nn import functional

from recognizerd.features.settings import BANDS
from recognizerd.storage.arrays import Arrays
from recognizerd.training.neural.augmentation import Examples
from recognizerd.training.neural.targets import Targets

Optimiser = torch.optim.Optimizer


class Learner(nn.Module, ABC):
    """Its `forward` gives class logits by frame, and by step a bottleneck that tells senones apart."""

    stride: ClassVar[int]  # frames in a step
    delay: ClassVar[int]  # steps at an example's end that have no output yet
    batch: ClassVar[int]  # examples
    acoustic_scale: ClassVar[float]  # in the sequence loss
    hindsight: ClassVar[bool]  # it hears the whole example at once

    def __init__(self, targets: Targets) -> None:
        super().__init__()
        self.targets, self.classes = targets, len(targets.class_prior)
        # A senone's weights are its own plus those of its neighbouring phones, so rare senones learn too.
        self.own = nn.Parameter(torch.zeros(len(targets.row_prior), BOTTLENECK))
        self.neighbours = nn.Parameter(torch.zeros(targets.row_contexts.shape[1], BOTTLENECK))

    @abstractmethod
    def inputs(self, random: Generator | None, examples: Examples) -> tuple[Tensor, ...]:
        """The arguments of `forward`. With `random`, they are disturbed for learning."""

    @abstractmethod
    def optimisers(self, rate: float) -> list[Optimiser]:
        """With one group of parameters each, so that they can work side by side."""

    @abstractmethod
    def export(self) -> Arrays: ...

    def prepare(self, progress: float) -> None:
        """Before each step, with the share of the run that is done."""

    def row_weights(self) -> Tensor:
        return self.own + torch.from_numpy(self.targets.row_contexts) @ self.neighbours

    @torch.no_grad()
    def take_rows(self, arrays: Arrays) -> None:
        """From an exported network."""
        if not np.array_equal(arrays["senone_row"], self.targets.senone_row):
            raise ValueError("it has other senones")
        rows, contexts = unpacked(arrays, "rows") / HIDDEN_STEP, torch.from_numpy(self.targets.row_contexts)
        shared = torch.linalg.solve(contexts.T @ contexts + torch.eye(contexts.shape[1]), contexts.T @ rows)
        self.neighbours.copy_(shared)
        self.own.copy_(rows - contexts @ shared)

    def exported_rows(self) -> Arrays:
        targets = self.targets
        names = "senone_class", "senone_row", "first_row", "class_prior"
        rows = as_int8("rows", self.row_weights() * HIDDEN_STEP, torch.from_numpy(targets.row_prior))
        return {name: getattr(targets, name) for name in names} | rows


def as_int8(name: str, weight: Tensor, bias: Tensor) -> Arrays:
    weight = weight.detach()
    scale = weight.abs().amax(dim=1).clamp(min=1e-12) / 127
    return {
        f"{name}.weight": torch.round(weight / scale[:, None]).to(torch.int8).numpy(),
        f"{name}.scale": scale.numpy(),
        f"{name}.bias": bias.detach().numpy().copy(),
    }


def unpacked(arrays: Arrays, name: str) -> Tensor:
    return torch.from_numpy(arrays[f"{name}.weight"] * arrays[f"{name}.scale"][:, None])


def normalised(x: Tensor) -> Tensor:
    normal = functional.layer_norm(x, x.shape[-1:])
    normal.data.clamp_(-127 * HIDDEN_STEP, 127 * HIDDEN_STEP)  # int8's range; too rare to be worth a gradient
    return normal


def mask(random: Generator, views: NDArray[np.float32]) -> None:
    """Blank a few bands and moments of [examples, frames, n * BANDS], so that no single cue is relied on."""
    for example in views:
        for start in random.integers(-3, BANDS, 2):
            for band in range(max(start, 0), min(start + random.integers(6), BANDS)):
                example[:, band::BANDS] = 0
        for start in random.integers(len(example), size=3):
            example[start : start + random.integers(6)] = 0
