"""Fits the network to one voice, with NumPy alone: each unit gets a new gain and bias.

That is a few thousand numbers, which two minutes of speech can support; the int8 weights stay as they are.
Part of every target is the unadapted network's own answer, so that sounds not heard are not forgotten.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from recognizerd_ext.scorers.network import BOTTLENECK, HIDDEN_STEP, INPUT_STEP, MEAN_MEMORY, STRIDE

from recognizerd.features.settings import BANDS, Floats
from recognizerd.storage.arrays import Arrays

UPDATES = 60
BATCH_FRAMES = 1200
LEARNING_RATE = 0.01
KEPT_POSTERIOR = 0.3
MOMENTUM, MEMORY = 0.9, 0.99  # Adam's


Aligned = Sequence[tuple[Floats, Sequence[int]]]  # each sentence's bands, and its frames' senones


class Batch(NamedTuple):
    inputs: Floats  # [sentences, steps, width]
    classes: np.ndarray  # [sentences, frames]; -1 after a sentence's end


class FloatNetwork:
    """The kernel without its rounding. `tuning[name]` is a row of gains less 1, and one of added biases."""

    def __init__(self, arrays: Arrays) -> None:
        self.arrays, self.taps = arrays, arrays["layers"].tolist()
        self.delay = sum(centred for _, centred in self.taps)
        steps = {"entry": INPUT_STEP, "head": HIDDEN_STEP}
        steps |= {f"layer{i}": HIDDEN_STEP for i in range(len(self.taps))}
        self.weights: Arrays = {
            name: arrays[f"{name}.weight"] * (arrays[f"{name}.scale"][:, None] / np.float32(step))
            for name, step in steps.items()
        }
        self.tuning = {name: np.zeros((2, len(weight)), np.float32) for name, weight in self.weights.items()}
        self._products: dict[str, Floats] = {}
        self._normals: list[tuple[Floats, Floats]] = []
        self._passed: list[np.ndarray] = []

    def inputs(self, bands: Floats, steps: int) -> Floats:
        """For `steps` outputs. The last frame repeats, to fill the look-ahead."""
        bands = np.pad(bands, ((0, (steps + self.delay) * STRIDE - len(bands)), (0, 0)), "edge")
        means = np.zeros_like(bands)
        for frame, row in enumerate(bands):
            means[frame] = means[frame - 1] + (row - means[frame - 1]) / min(frame + 1, MEAN_MEMORY)
        views = np.hstack([bands - means, bands - bands.mean(axis=1, keepdims=True)])
        now = views.clip(-127 * INPUT_STEP, 127 * INPUT_STEP).reshape(1, -1, STRIDE * 2 * BANDS)
        both = np.concatenate([_delayed(now, 1), now], axis=2)[0]
        return np.pad(both, ((0, 0), (0, self.weights["entry"].shape[1] - both.shape[1])))

    def posteriors(self, inputs: Floats) -> Floats:
        """[sentences, frames, classes]"""
        self._normals, self._passed = [], []
        x = self._dense("entry", inputs)
        for i, (spacing, centred) in enumerate(self.taps):
            u = self._normalise(x)
            change = self._dense(
                f"layer{i}", np.concatenate([_delayed(u, 2 * spacing), _delayed(u, spacing), u], 2)
            )
            self._passed.append(change > 0)
            x = _delayed(x, centred) + np.maximum(change, 0)
        outputs = self._dense("head", self._normalise(x))[:, self.delay :, BOTTLENECK:]
        logits = outputs.reshape(len(x), outputs.shape[1] * STRIDE, -1)
        odds = np.exp(logits - logits.max(axis=2, keepdims=True))
        return np.asarray(odds / odds.sum(axis=2, keepdims=True))

    def gradients(self, slopes: Floats) -> dict[str, Floats]:
        """Of `tuning`, from the loss's slopes at the logits of the last call to `posteriors`."""
        found = {}

        def through(name: str, slope: Floats) -> Floats:
            found[name] = np.stack([(slope * self._products[name]).sum(axis=(0, 1)), slope.sum(axis=(0, 1))])
            return _times(slope * (1 + self.tuning[name][0]), self.weights[name])

        def through_normal(index: int, slope: Floats) -> Floats:
            u, spread = self._normals[index]
            slope = slope * (np.abs(u) < 127 * HIDDEN_STEP)
            along = u * (slope * u).mean(axis=2, keepdims=True)
            return np.asarray((slope - slope.mean(axis=2, keepdims=True) - along) / spread)

        by_step = slopes.reshape(len(slopes), -1, STRIDE * slopes.shape[2])
        slope = through_normal(
            -1, through("head", np.pad(by_step, ((0, 0), (self.delay, 0), (BOTTLENECK, 0))))
        )
        for i, (spacing, centred) in reversed(list(enumerate(self.taps))):
            far, near, now = np.split(through(f"layer{i}", slope * self._passed[i]), 3, axis=2)
            into_normal = _delayed(far, -2 * spacing) + _delayed(near, -spacing) + now
            slope = _delayed(slope, -centred) + through_normal(i, into_normal)
        through("entry", slope)
        return found

    def tuned_arrays(self) -> Arrays:
        arrays = {}
        for name, (gain, bias) in self.tuning.items():
            arrays[f"{name}.scale"] = self.arrays[f"{name}.scale"] * (1 + gain)
            arrays[f"{name}.bias"] = self.arrays[f"{name}.bias"] + bias
        return arrays

    def _dense(self, name: str, x: Floats) -> Floats:
        gain, bias = self.tuning[name]
        product = self._products[name] = _times(x, self.weights[name].T)
        return np.asarray(product * (1 + gain) + (self.arrays[f"{name}.bias"] + bias))

    def _normalise(self, x: Floats) -> Floats:
        centred = x - x.mean(axis=2, keepdims=True)
        spread = np.sqrt((centred**2).mean(axis=2, keepdims=True) + 1e-5)
        self._normals.append((centred / spread, spread))
        return np.clip(self._normals[-1][0], -127 * HIDDEN_STEP, 127 * HIDDEN_STEP)


def adapt_network(arrays: Arrays, aligned: Aligned) -> Arrays:
    """New scales and biases."""
    network = FloatNetwork(arrays)
    batches = list(_batches(network, aligned))[:UPDATES]
    targets = []
    for inputs, classes in batches:
        posteriors = network.posteriors(inputs)
        truth = np.arange(posteriors.shape[2]) == classes[..., None]
        targets.append(KEPT_POSTERIOR * posteriors + np.float32(1 - KEPT_POSTERIOR) * truth)
    moments = {name: np.zeros((2, *rows.shape), np.float32) for name, rows in network.tuning.items()}
    for update in range(1, UPDATES + 1):
        (inputs, classes), target = batches[update % len(batches)], targets[update % len(batches)]
        slopes = (network.posteriors(inputs) - target) * (classes >= 0)[..., None] / BATCH_FRAMES
        rate = LEARNING_RATE * min(1, 2 * (1 - update / (UPDATES + 1)))
        rate *= (1 - MEMORY**update) ** 0.5 / (1 - MOMENTUM**update)
        for name, gradient in network.gradients(slopes).items():
            mean, square = moments[name]
            mean += (1 - MOMENTUM) * (gradient - mean)
            square += (1 - MEMORY) * (gradient**2 - square)
            network.tuning[name] -= rate * mean / (np.sqrt(square) + 1e-6)
    return network.tuned_arrays()


def pack_speech(aligned: Aligned) -> Arrays:
    """What a profile keeps, so that it can be fitted to a later network."""
    return {
        "bands": np.concatenate([bands for bands, _ in aligned]).astype(np.float16),
        "senones": np.concatenate([senones for _, senones in aligned]).astype(np.int32),
        "ends": np.cumsum([len(senones) for _, senones in aligned]),
    }


def unpack_speech(arrays: Arrays) -> Aligned:
    bands, senones = (np.split(arrays[name], arrays["ends"][:-1]) for name in ("bands", "senones"))
    return [(each.astype(np.float32), labels.tolist()) for each, labels in zip(bands, senones, strict=True)]


def _batches(network: FloatNetwork, aligned: Aligned) -> Iterator[Batch]:
    shuffled = [aligned[i] for i in np.random.default_rng(0).permutation(len(aligned))]
    count = max(1, sum(len(senones) for _, senones in aligned) // BATCH_FRAMES)
    for part in filter(None, (shuffled[first::count] for first in range(count))):
        steps = -(-max(len(senones) for _, senones in part) // STRIDE)
        classes = np.full((len(part), steps * STRIDE), -1)
        for row, (_, senones) in zip(classes, part, strict=True):
            row[: len(senones)] = network.arrays["senone_class"][senones]
        yield Batch(np.stack([network.inputs(bands, steps) for bands, _ in part]), classes)


def _times(x: Floats, matrix: Floats) -> Floats:
    """As one large product, which is quicker than one per sentence."""
    return (x.reshape(-1, x.shape[2]) @ matrix).reshape(*x.shape[:2], -1)


def _delayed(x: Floats, steps: int) -> Floats:
    """Later by `steps`, or earlier if negative, with zeros moving in."""
    if steps == 0:
        return x
    moved = np.zeros_like(x)
    if steps > 0:
        moved[:, steps:] = x[:, :-steps]
    else:
        moved[:, :steps] = x[:, -steps:]
    return moved
