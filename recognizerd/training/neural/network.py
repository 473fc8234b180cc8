"""The float network, and its export to the int8 arrays that the kernel runs."""

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from recognizerd_ext.scorers.network import (
    BOTTLENECK,
    CUE_CENTRES,
    CUE_WIDTH,
    HIDDEN_STEP,
    INPUT_STEP,
    INPUT_WIDTH,
    MEAN_MEMORY,
    STRIDE,
    WIDTH,
)
from torch import Tensor, nn
from torch.nn import functional

from recognizerd.acoustic.tied.neural import Scaling
from recognizerd.features.settings import BANDS
from recognizerd.storage.arrays import Arrays
from recognizerd.training.neural.arithmetic import HAS_BFLOAT16, Linear, Muon
from recognizerd.training.neural.augmentation import Examples
from recognizerd.training.neural.learner import Learner, Optimiser, as_int8, mask, normalised, unpacked
from recognizerd.training.neural.targets import Targets

# Each layer's spacing between its three taps, in steps, and whether its output belongs to the middle tap.
# Every centred layer adds 30 ms of look-ahead.
LAYERS = ((1, 1), (1, 1), (1, 1), (1, 1), (2, 0), (3, 0), (5, 0), (1, 0), (1, 1), (7, 0), (2, 0), (1, 0))
DELAY = sum(spacing * centred for spacing, centred in LAYERS)
INPUT_SPREAD = 2.5  # nats; brings the inputs near unit size
SCALING = Scaling(prior=0.75, context=0.7, likely=-4.5)


def network_input(
    bands: NDArray[np.float32],
    margins: NDArray[np.float32] | None = None,
    earlier_means: NDArray[np.float32] | None = None,
) -> NDArray[np.float32]:
    """[examples, frames, 2 * BANDS + cues]: the bands less their running mean, and less the frame's own mean.

    The cues place a frame's margin, its dB above the foreground's level. They are nought where it is NaN.
    An example with an earlier mean other than NaN starts from that, as in the middle of a long utterance.
    """
    if margins is None:
        margins = np.full_like(bands[..., 0], np.nan)
    if earlier_means is None:
        earlier_means = np.full_like(bands[:, 0], np.nan)
    changes, mean = np.empty_like(bands), np.nan_to_num(earlier_means)
    heard = np.where(np.isnan(earlier_means), 0, MEAN_MEMORY).astype(np.float32)
    for frame in range(bands.shape[1]):
        mean += (bands[:, frame] - mean) / np.minimum(heard + frame + 1, MEAN_MEMORY)
        changes[:, frame] = bands[:, frame] - mean
    views = np.concatenate([changes, bands - bands.mean(axis=-1, keepdims=True)], axis=-1)
    views = np.clip(views, -127 * INPUT_STEP, 127 * INPUT_STEP) / INPUT_SPREAD
    cues = np.nan_to_num(np.clip((margins[..., None] - CUE_CENTRES) / CUE_WIDTH, -1, 1))
    return np.concatenate([views, cues], axis=-1, dtype=np.float32)


def _input_step(matrix: str) -> float:
    """What one step of a matrix's int8 input is worth to the float network."""
    return INPUT_STEP / INPUT_SPREAD if matrix == "entry" else HIDDEN_STEP


def _earlier(x: Tensor, steps: int) -> Tensor:
    return functional.pad(x, (0, 0, steps, -steps)) if steps else x


class Network(Learner):
    stride, delay, batch, acoustic_scale, hindsight = STRIDE, DELAY, 48, 1.0, False

    def __init__(self, targets: Targets, linear: type[nn.Linear] = Linear) -> None:
        super().__init__(targets)
        self.entry = linear(2 * STRIDE * 2 * BANDS + STRIDE * len(CUE_CENTRES), WIDTH)
        self.layers = nn.ModuleList(linear(3 * WIDTH, WIDTH) for _ in LAYERS)
        self.head = linear(WIDTH, BOTTLENECK + STRIDE * self.classes)

    def inputs(self, random: Generator | None, examples: Examples) -> tuple[Tensor, ...]:
        inputs = network_input(examples.bands, examples.margins, examples.earlier_means)
        if random:
            mask(random, inputs[::4, :, : 2 * BANDS])
        return (torch.from_numpy(inputs),)

    def forward(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        """Class logits by frame and bottlenecks by step; the last DELAY steps have no output yet."""
        with torch.autocast("cpu", torch.bfloat16, enabled=HAS_BFLOAT16):
            return self.outputs(inputs)

    def outputs(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        by_step = inputs.reshape(len(inputs), -1, STRIDE, inputs.shape[2])
        views, cues = by_step[..., : 2 * BANDS].flatten(2), by_step[..., 2 * BANDS :].flatten(2)
        x = self.entry(torch.cat([_earlier(views, 1), views, cues], dim=-1))
        for layer, (spacing, centred) in zip(self.layers, LAYERS, strict=True):
            u = normalised(x)
            change = torch.relu(layer(torch.cat([_earlier(u, 2 * spacing), _earlier(u, spacing), u], dim=-1)))
            x = _earlier(x, spacing * centred) + change
        out = self.head(normalised(x[:, DELAY:]))
        logits = out[..., BOTTLENECK:].reshape(len(out), -1, self.classes)
        return logits.float(), normalised(out[..., :BOTTLENECK]).float()

    def optimisers(self, rate: float) -> list[Optimiser]:
        hidden = [layer.get_parameter("weight") for layer in (self.entry, *self.layers)]
        others = [each for each in self.parameters() if not any(each is matrix for matrix in hidden)]
        return [
            *(Muon([matrix], rate, 0.1) for matrix in hidden),
            torch.optim.AdamW(others, rate, (0.9, 0.98), weight_decay=0.1, fused=True),
        ]

    @torch.no_grad()
    def start_from(self, arrays: Arrays) -> None:
        """Take over an exported network's weights. Layers that it lacks begin by adding almost nothing."""
        if not np.array_equal(arrays["layers"], LAYERS[: len(arrays["layers"])]):
            raise ValueError("it has other layers")
        self.take_rows(arrays)
        for name, layer in self._matrices().items():
            weights, bias = layer.get_parameter("weight"), layer.get_parameter("bias")
            if f"{name}.weight" in arrays:
                weights.copy_(unpacked(arrays, name)[:, : weights.shape[1]] / _input_step(name))
                bias.copy_(torch.tensor(arrays[f"{name}.bias"]))
            else:
                weights.mul_(0.3)

    def _matrices(self) -> dict[str, nn.Module]:
        return {"entry": self.entry, "head": self.head} | {f"layer{i}": m for i, m in enumerate(self.layers)}

    @torch.no_grad()
    def export(self) -> Arrays:
        arrays = self.exported_rows()
        arrays |= {"layers": np.array(LAYERS, np.int32), "scaling": np.array(SCALING, np.float32)}
        for name, layer in self._matrices().items():
            weight = layer.get_parameter("weight") * _input_step(name)
            if name == "entry":
                weight = functional.pad(weight, (0, INPUT_WIDTH - weight.shape[1]))
            arrays |= as_int8(name, weight, layer.get_parameter("bias"))
        return arrays
