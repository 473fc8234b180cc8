"""A recipe is a list of steps from model to model, so a checkpoint is just the latest model."""

import glob
import logging
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from recognizerd.acoustic.formats.modelfile import read_model, write_model
from recognizerd.acoustic.model import AcousticModel
from recognizerd.errors import ModelError
from recognizerd.training.em import Trainer
from recognizerd.training.estimator import Estimator

# Per frame. Pruning, smoothing and rounded weights cost this much near convergence.
NOTABLE_FALL = 0.02
ROUGH_PASSES = 6

log = logging.getLogger(__name__)


class Step(NamedTuple):
    """`run` takes the model so far, or None in the first step. Nothing else may pass between steps."""

    name: str
    run: Callable[[Any], AcousticModel]
    is_pass: bool = False  # a pass of EM, whose likelihood should top that of the last pass of this name


def passes(
    trainer: Trainer, name: str, estimator: Callable[[Any], Estimator[Any, Any]], count: int
) -> list[Step]:
    return [Step(name, lambda model: trainer.run(estimator(model)), is_pass=True)] * count


def annealing(
    trainer: Trainer, estimator: Callable[[Any], Estimator[Any, Any]], softest: float
) -> list[Step]:
    """The first passes from a flat start. Soft scores keep all alignments in play until phones differ."""

    def rough_pass(acoustic_scale: float) -> Step:
        return Step(
            f"rough pass at acoustic scale {acoustic_scale:.2f}",
            lambda model: trainer.run(estimator(model), acoustic_scale),
        )

    return [
        rough_pass(acoustic_scale)
        for acoustic_scale in (1.0, *np.geomspace(softest, 1, ROUGH_PASSES).tolist(), 1.0)
    ]


class Checkpoints:
    """Files beside `out`, named after the step that they follow and a `fingerprint` of data and settings."""

    def __init__(self, out: Path, fingerprint: str) -> None:
        self._out, self._fingerprint = out, fingerprint[:12]

    def latest(self) -> tuple[int, AcousticModel | None]:
        """How many steps are done, and their result."""
        for fingerprint, done, path in sorted(self._found(), reverse=True):
            if fingerprint == self._fingerprint:
                try:
                    return done, read_model(path)
                except ModelError as error:
                    log.warning("%s; not resuming from it", error)
        return 0, None

    def save(self, done: int, model: AcousticModel) -> None:
        path = self._out.with_name(f"{self._out.name}.{self._fingerprint}-{done}.checkpoint")
        write_model(model, path)
        self.clear(keep=path)

    def clear(self, keep: Path | None = None) -> None:
        for _, _, path in self._found():
            if path != keep:
                path.unlink(missing_ok=True)

    def _found(self) -> list[tuple[str, int, Path]]:
        form = re.compile(rf"{re.escape(self._out.name)}\.([0-9a-f]{{12}})-([0-9]+)\.checkpoint")
        paths = self._out.parent.glob(f"{glob.escape(self._out.name)}.*.checkpoint")
        return [(found[1], int(found[2]), path) for path in paths if (found := form.fullmatch(path.name))]


def follow(trainer: Trainer, steps: Sequence[Step], checkpoints: Checkpoints | None = None) -> AcousticModel:
    done, model = checkpoints.latest() if checkpoints else (0, None)
    if done:
        log.info("resuming after step %d of %d", done, len(steps))
    last: tuple[Step, int, float] | None = None
    for number, step in enumerate(steps[done:], done + 1):
        model = step.run(model)
        measure = f", log likelihood {trainer.likelihood:.3f} a frame" if step.is_pass else ""
        log.info("step %d of %d: %s%s", number, len(steps), step.name, measure)
        comparable = step.is_pass and last is not None and last[:2] == (step, trainer.aligned_frames)
        if last and comparable and trainer.likelihood < last[2] - NOTABLE_FALL:
            log.warning("the likelihood fell by %.3f a frame", last[2] - trainer.likelihood)
        last = step, trainer.aligned_frames, trainer.likelihood
        if checkpoints:
            checkpoints.save(number, model)
    trainer.sum_up()
    assert model is not None
    return model
