"""The training loop, with checkpoints. A step's examples depend only on the seed and the step's number."""

import logging
import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits
from torch import Tensor
from tqdm import tqdm

from recognizerd.acoustic.tied.neural import NeuralModel
from recognizerd.errors import ModelError
from recognizerd.storage.arrays import load_arrays, save_arrays, under_prefix, with_prefix
from recognizerd.training.neural import losses
from recognizerd.training.neural.augmentation import FRAMES, Augmenter
from recognizerd.training.neural.learner import Learner
from recognizerd.training.neural.soft_targets import Soft, SoftTargets, write_soft_targets

FORMAT, VERSION = "recognizerd network checkpoint", 1
CHECKPOINT_SECONDS = 120
SHARDS = 2  # parts of a batch that are made and learnt side by side
WARM_UP_STEPS = 100
COOLING_SHARE = 0.75  # the learning rate falls to nothing over this last part of the run

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Schedule:
    steps: int
    learning_rate: float
    sequence_weight: float
    seed: int
    batch: int | None = None  # None is the network's own


class Batch(NamedTuple):
    inputs: tuple[Tensor, ...]
    classes: Tensor  # by frame
    rows: Tensor  # by step
    soft: Soft | None  # its bottlenecks are by step too


class Trainer:
    def __init__(self, network: Learner, augmenter: Augmenter, schedule: Schedule, checkpoint: Path) -> None:
        self.network, self.augmenter = network, augmenter
        self.schedule, self.checkpoint = schedule, checkpoint
        self.step = 0
        self.soft_targets: SoftTargets | None = None
        self.parameters = dict(network.named_parameters())
        self.optimisers = network.optimisers(schedule.learning_rate)

    def teach_itself(self, first_pass: NeuralModel, folder: Path) -> None:
        """Let a rescorer learn also from what it now hears in the clean corpus, unless `folder` has that."""
        if not SoftTargets.are_in(folder):
            with _workers() as pool:
                write_soft_targets(self.network.export(), first_pass, self.augmenter.corpus, folder, pool)
        self.soft_targets = SoftTargets(folder)

    def run(self) -> None:
        saved, recent = time.monotonic(), []
        with (
            tqdm(desc="training", total=self.schedule.steps, initial=self.step, disable=None) as progress,
            _workers() as pool,
        ):
            while self.step < self.schedule.steps:
                recent.append(self._learn(pool))
                self.step += 1
                progress.update()
                progress.set_postfix(loss=f"{sum(recent[-1]):.2f}", refresh=False)
                if time.monotonic() - saved > CHECKPOINT_SECONDS or self.step == self.schedule.steps:
                    self.save()
                    if progress.disable:
                        log.info(
                            "step %d: class loss %.3f, senone loss %.3f", self.step, *np.mean(recent, axis=0)
                        )
                    saved, recent = time.monotonic(), []

    def _batch(self, shard: int) -> Batch:
        random, network = np.random.default_rng([self.schedule.seed, self.step, shard]), self.network
        examples = self.augmenter.batch(
            random, (self.schedule.batch or network.batch) // SHARDS, network.hindsight
        )
        labels, targets = examples.labels[:, : FRAMES - network.delay * network.stride], network.targets
        inputs = network.inputs(random, examples)
        steps, soft = slice(random.integers(network.stride), None, network.stride), None
        sampled = labels[:, steps]
        if self.soft_targets:
            soft = self.soft_targets.at(examples.sources[:, : labels.shape[1]])
            soft = soft._replace(bottlenecks=soft.bottlenecks[:, steps])
        return Batch(
            inputs,
            torch.from_numpy(np.where(labels < 0, -1, targets.senone_class[labels])).long(),
            torch.from_numpy(np.where(sampled < 0, -1, targets.senone_row[sampled])).long(),
            soft,
        )

    def _gradients(self, shard: int) -> tuple[tuple[Tensor, ...], tuple[float, float]]:
        """Of one shard's part of the loss, by parameter; and its class and senone losses."""
        schedule, (inputs, classes, rows, soft) = self.schedule, self._batch(shard)
        logits, bottlenecks = self.network(*inputs)
        of_classes, of_senones = (
            losses.class_loss(logits, classes, soft),
            losses.senone_loss(self.network, bottlenecks, rows, soft),
        )
        loss = of_classes + of_senones
        if schedule.sequence_weight:
            loss = loss + schedule.sequence_weight * losses.sequence_loss(self.network, logits, classes)
        gradients = torch.autograd.grad(loss / SHARDS, list(self.parameters.values()), materialize_grads=True)
        return gradients, (of_classes.item(), of_senones.item())

    def _learn(self, pool: ThreadPoolExecutor) -> NDArray[np.float64]:
        schedule = self.schedule
        self.network.prepare(self.step / schedule.steps)
        gradients, shard_losses = zip(*pool.map(self._gradients, range(SHARDS)), strict=True)
        for parameter, first, *others in zip(self.parameters.values(), *gradients, strict=True):
            parameter.grad = sum(others, first).contiguous()
        share = min(1, (self.step + 1) / WARM_UP_STEPS, (1 - self.step / schedule.steps) / COOLING_SHARE)
        for optimiser in self.optimisers:
            optimiser.param_groups[0]["lr"] = share * optimiser.defaults["lr"]
        list(pool.map(lambda optimiser: optimiser.step(), self.optimisers))
        return np.asarray(np.mean(shard_losses, axis=0))

    def save(self) -> None:
        arrays = with_prefix("weights", {name: p.detach().numpy() for name, p in self.parameters.items()})
        for optimiser in self.optimisers:
            for name, parameter in self.parameters.items():
                state = optimiser.state.get(parameter, {})
                arrays |= with_prefix(f"state.{name}", {key: value.numpy() for key, value in state.items()})
        save_arrays(self.checkpoint, FORMAT, VERSION, {"step": self.step, **asdict(self.schedule)}, arrays)

    def restore(self, checkpoint: Path, *, weights_only: bool) -> None:
        details, arrays = load_arrays(checkpoint, FORMAT, VERSION)
        try:
            self.network.load_state_dict(
                {k: torch.tensor(a) for k, a in under_prefix("weights", arrays).items()}
            )
        except RuntimeError as error:
            raise ModelError(f"{checkpoint}: this checkpoint belongs to another model") from error
        if weights_only:
            return
        self.step = details["step"]
        log.info("resuming at step %d", self.step)
        for optimiser in self.optimisers:
            for name, parameter in self.parameters.items():
                state = under_prefix(f"state.{name}", arrays)
                if state and any(parameter is own for own in optimiser.param_groups[0]["params"]):
                    optimiser.state[parameter] = {key: torch.tensor(value) for key, value in state.items()}


@contextmanager
def _workers() -> Iterator[ThreadPoolExecutor]:
    threads = max(1, len(os.sched_getaffinity(0)) // SHARDS)
    with (
        threadpool_limits(threads),
        ThreadPoolExecutor(SHARDS, initializer=_prepare_thread, initargs=(threads,)) as pool,
    ):
        yield pool


def _prepare_thread(threads: int) -> None:
    torch.set_num_threads(threads)
    torch.set_flush_denormal(True)  # tiny gradients would slow every product down
