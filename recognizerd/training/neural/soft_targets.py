"""What a network hears in the clean corpus. As a target for noisy examples, it is steadier than labels."""

from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from recognizerd_ext.scorers.posteriors import BOTTLENECK, HIDDEN_STEP
from torch import Tensor
from tqdm import tqdm

from recognizerd.features.settings import BANDS, FrontEndSettings
from recognizerd.storage.arrays import load_arrays, save_arrays
from recognizerd.training.neural.augmentation import Examples
from recognizerd.training.neural.corpus import Corpus
from recognizerd.training.neural.learner import Learner
from recognizerd.training.neural.recordings import Column

FORMAT, VERSION = "recognizerd soft targets", 1
NATS_PER_STEP = 0.1
PIECE = 900  # frames at the most that are heard at once
WHOLE_STEPS = 6  # frames; a multiple of both networks' strides
BLOCK = 128  # frames in one read
QUEUED = 64  # utterances


class Soft(NamedTuple):
    posteriors: Tensor  # by frame; all noughts where no frame of the corpus is spoken
    bottlenecks: Tensor
    row_weights: Tensor  # that go with the bottlenecks


class SoftTargets:
    """Kept on disk, a row of bytes for each frame: log posteriors of the classes, and the bottleneck."""

    def __init__(self, folder: Path) -> None:
        details, arrays = load_arrays(folder / "soft.safetensors", FORMAT, VERSION)
        self._row_weights, self._width = torch.tensor(arrays["rows"]), details["classes"] + BOTTLENECK
        self._rows = Column(folder / "soft.i8", np.int8)

    @staticmethod
    def are_in(folder: Path) -> bool:
        return (folder / "soft.safetensors").exists()

    def at(self, sources: NDArray[np.int64]) -> Soft:
        """For these frames of the corpus; -1 is none."""
        rows, size = np.zeros((*sources.shape, self._width), np.int8), BLOCK * self._width
        blocks = sources // BLOCK
        for block in np.unique(blocks[sources >= 0]).tolist():
            stored = self._rows.read(block * size, min(size, len(self._rows) - block * size))
            inside = blocks == block
            rows[inside] = stored.reshape(-1, self._width)[sources[inside] % BLOCK]
        steps = torch.from_numpy(rows).float()
        posteriors = (steps[..., :-BOTTLENECK] * NATS_PER_STEP).softmax(-1)
        posteriors *= torch.from_numpy(sources >= 0)[..., None]
        return Soft(posteriors, steps[..., -BOTTLENECK:] * HIDDEN_STEP, self._row_weights)


def write_soft_targets(
    network: Learner, corpus: Corpus, front_end: FrontEndSettings, folder: Path, pool: Executor
) -> None:
    """The network must give an output for every frame, as one with hindsight does."""

    def rows(index: int) -> bytes:
        utterance = corpus[index]
        count = len(utterance.labels)
        _, bands = front_end.analyser().run(corpus.recording(utterance))
        bands = bands[np.minimum(np.arange(count), len(bands) - 1)]
        return b"".join(_heard(network, piece) for piece in np.array_split(bands, -(-count // PIECE)))

    network.prepare(1)
    with (folder / "soft.i8").open("wb") as file:
        for first in tqdm(range(0, len(corpus), QUEUED), "hearing the clean speech", disable=None):
            file.writelines(pool.map(rows, range(first, min(first + QUEUED, len(corpus)))))
    arrays = {"rows": network.row_weights().detach().numpy()}
    save_arrays(folder / "soft.safetensors", FORMAT, VERSION, {"classes": network.classes}, arrays)


@torch.no_grad()
def _heard(network: Learner, bands: NDArray[np.float32]) -> bytes:
    padded = np.pad(bands, ((0, -len(bands) % WHOLE_STEPS), (0, 0)), "edge")[None]
    nothing, no_mean = np.full(padded.shape[:2], -1), np.full((1, BANDS), np.nan, np.float32)
    examples = Examples(
        padded, nothing.astype(np.int32), np.full_like(padded[..., 0], np.nan), no_mean, nothing
    )
    logits, bottlenecks = network(*network.inputs(None, examples))
    by_frame = bottlenecks[0].repeat_interleave(network.stride, 0)
    steps = torch.cat([logits[0].log_softmax(-1) / NATS_PER_STEP, by_frame / HIDDEN_STEP], -1)
    return bytes(steps[: len(bands)].round().clamp(-127, 127).to(torch.int8).numpy().tobytes())
