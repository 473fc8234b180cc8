"""The training loop, with checkpoints. A step's examples depend only on the seed and the step's number."""

import logging
import time
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from recognizerd_ext.scorers.network import STRIDE
from tqdm import tqdm

from recognizerd.errors import ModelError
from recognizerd.features.settings import BANDS
from recognizerd.storage.arrays import load_arrays, save_arrays, under_prefix, with_prefix
from recognizerd.training.neural import losses
from recognizerd.training.neural.augmentation import Augmenter
from recognizerd.training.neural.network import Network, network_input

FORMAT, VERSION = "recognizerd network checkpoint", 1
CHECKPOINT_SECONDS = 120
WARM_UP_STEPS = 40
COOLING_SHARE = 0.6  # the learning rate falls to nothing over this last part of the run

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Schedule:
    steps: int
    learning_rate: float
    sequence_weight: float
    seed: int
    batch: int = 48
    dropout: float = 0.05


class Trainer:
    def __init__(self, network: Network, augmenter: Augmenter, schedule: Schedule, checkpoint: Path) -> None:
        self.network, self.augmenter, self.schedule, self.checkpoint = (
            network,
            augmenter,
            schedule,
            checkpoint,
        )
        self.step = 0
        self.parameters = dict(network.named_parameters())
        hidden = {
            n: p for n, p in self.parameters.items() if n.startswith(("entry.", "layers.")) and p.ndim == 2
        }
        others = [p for name, p in self.parameters.items() if name not in hidden]
        rate = schedule.learning_rate
        self.optimisers: list[torch.optim.Optimizer] = [
            torch.optim.Muon(list(hidden.values()), rate, 0.1, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW(others, rate, (0.9, 0.98), weight_decay=0.1, fused=True),
        ]
        # Without hardware for it, bfloat16 is many times slower than float32.
        self.use_bfloat16 = torch.cpu._is_avx512_bf16_supported()

    def run(self) -> None:
        saved, recent = time.monotonic(), []
        with tqdm(desc="training", total=self.schedule.steps, initial=self.step, disable=None) as progress:
            while self.step < self.schedule.steps:
                recent.append(self._learn())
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

    def _learn(self) -> tuple[float, float]:
        schedule, targets = self.schedule, self.network.targets
        random = np.random.default_rng([schedule.seed, self.step])
        torch.manual_seed(random.integers(1 << 62))
        bands, labels = self.augmenter.batch(random, schedule.batch)
        earlier_means = self.augmenter.earlier_means(random, bands, labels)
        inputs = torch.from_numpy(_masked(random, network_input(bands, earlier_means)))
        with torch.autocast("cpu", torch.bfloat16, enabled=self.use_bfloat16):
            logits, bottlenecks = self.network(inputs, schedule.dropout)
        labels = labels[:, : logits.shape[1]]
        classes = torch.from_numpy(np.where(labels < 0, -1, targets.senone_class[labels])).long()
        sampled = labels[:, random.integers(STRIDE) :: STRIDE]
        rows = torch.from_numpy(np.where(sampled < 0, -1, targets.senone_row[sampled])).long()
        of_classes, of_senones = (
            losses.class_loss(logits, classes),
            losses.senone_loss(self.network, bottlenecks, rows),
        )
        loss = of_classes + of_senones
        if schedule.sequence_weight:
            loss = loss + schedule.sequence_weight * losses.sequence_loss(self.network, logits, classes)
        self.network.zero_grad()
        torch.autograd.backward(loss)
        share = min(1, (self.step + 1) / WARM_UP_STEPS, (1 - self.step / schedule.steps) / COOLING_SHARE)
        for optimiser in self.optimisers:
            optimiser.param_groups[0]["lr"] = share * schedule.learning_rate
            optimiser.step()
        return of_classes.item(), of_senones.item()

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


def _masked(random: Generator, inputs: NDArray[np.float32]) -> NDArray[np.float32]:
    """Blank a few bands and moments, as SpecAugment does, so that no single cue is relied on."""
    for example in inputs[: 2 * len(inputs) // 3]:
        for start in random.integers(-3, BANDS, 2):
            example.reshape(len(example), 2, BANDS)[
                :, :, max(start, 0) : max(start + random.integers(6), 0)
            ] = 0
        for start in random.integers(len(example), size=3):
            example[start : start + random.integers(7)] = 0
    return inputs
