"""What a network hears in the clean corpus. As a target for noisy examples, it is steadier than labels."""

from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from recognizerd_ext.scorers.posteriors import BOTTLENECK, HIDDEN_STEP
from recognizerd_ext.scorers.rescorer import Rescorer, RescorerWeights
from torch import Tensor
from tqdm import tqdm

from recognizerd.acoustic.tied.neural import NeuralModel
from recognizerd.acoustic.tied.nibbles import Unpacked
from recognizerd.acoustic.tied.rescoring import SCALING
from recognizerd.storage.arrays import Arrays, load_arrays, save_arrays
from recognizerd.training.neural.corpus import Corpus
from recognizerd.training.neural.learner import unpacked
from recognizerd.training.neural.recordings import Column

FORMAT, VERSION = "recognizerd soft targets", 1
NATS_PER_STEP = 0.1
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
    rescorer: Arrays, first_pass: NeuralModel, corpus: Corpus, folder: Path, pool: Executor
) -> None:
    """By an exported rescorer, since its kernel is several times faster than PyTorch."""
    arrays = Unpacked(rescorer)
    weights = RescorerWeights(arrays)

    def rows(index: int) -> bytes:
        utterance, teacher = corpus[index], Rescorer(weights, *SCALING, first_pass.create_scorer())
        frames = first_pass.front_end.extract(corpus.recording(utterance))
        posteriors, bottlenecks = teacher.classify_all(frames)
        steps = np.rint(posteriors / NATS_PER_STEP).clip(-127, 0).astype(np.int8)
        places = np.minimum(np.arange(len(utterance.labels)), frames.count - 1)
        return bytes(np.hstack([steps, bottlenecks])[places].tobytes())

    with (folder / "soft.i8").open("wb") as file:
        for first in tqdm(range(0, len(corpus), QUEUED), "hearing the clean speech", disable=None):
            file.writelines(pool.map(rows, range(first, min(first + QUEUED, len(corpus)))))
    stored = {"rows": (unpacked(arrays, "rows") / HIDDEN_STEP).numpy()}
    save_arrays(folder / "soft.safetensors", FORMAT, VERSION, {"classes": weights.classes}, stored)
