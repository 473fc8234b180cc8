"""A recipe is a list of steps from model to model, so a checkpoint is just the latest model."""

import glob
import logging
import re
from collections.abc import Callable, Sequence
from itertools import takewhile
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
CONVERGED = 2e-4  # of the log likelihood; a pass that gains less is the last of its kind
PLACES = 4  # decimals of a likelihood, so that a resumed run decides as an unbroken one does
ROUGH_PASSES = 6
CHECKPOINT = re.compile(
    r"\.(?P<fingerprint>[0-9a-f]{12})-(?P<done>[0-9]+)(?P<likelihood>[+-][0-9]+\.[0-9]+)?\.checkpoint"
)

log = logging.getLogger(__name__)


class Step(NamedTuple):
    """`run` takes the model so far, or None in the first step. Nothing else may pass between steps."""

    name: str
    run: Callable[[Any], AcousticModel]
    is_pass: bool = False  # a pass of EM, whose likelihood should top that of the last pass of this name


def passes(
    trainer: Trainer, name: str, estimator: Callable[[Any], Estimator[Any, Any]], count: int
) -> list[Step]:
    """`count` at most: `follow` stops them when they converge."""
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


class Progress(NamedTuple):
    done: int = 0  # steps
    model: AcousticModel | None = None
    likelihood: float | None = None  # of the last step, if the next one repeats it


class Checkpoints:
    """Files beside `out`, named after a `fingerprint` of data and settings, and the progress made."""

    def __init__(self, out: Path, fingerprint: str) -> None:
        self._out, self._fingerprint = out, fingerprint[:12]

    def latest(self) -> Progress:
        for name, path in sorted(self._found(), key=lambda each: -int(each[0]["done"])):
            if name["fingerprint"] == self._fingerprint:
                try:
                    likelihood = float(name["likelihood"]) if name["likelihood"] else None
                    return Progress(int(name["done"]), read_model(path), likelihood)
                except ModelError as error:
                    log.warning("%s; not resuming from it", error)
        return Progress()

    def save(self, done: int, model: AcousticModel, likelihood: float | None = None) -> None:
        measure = "" if likelihood is None else f"{likelihood:+.{PLACES}f}"
        path = self._out.with_name(f"{self._out.name}.{self._fingerprint}-{done}{measure}.checkpoint")
        write_model(model, path)
        self.clear(keep=path)

    def clear(self, keep: Path | None = None) -> None:
        for _, path in self._found():
            if path != keep:
                path.unlink(missing_ok=True)

    def _found(self) -> list[tuple[re.Match[str], Path]]:
        paths = self._out.parent.glob(f"{glob.escape(self._out.name)}.*.checkpoint")
        start = len(self._out.name)
        return [(name, path) for path in paths if (name := CHECKPOINT.fullmatch(path.name, start))]


def follow(trainer: Trainer, steps: Sequence[Step], checkpoints: Checkpoints | None = None) -> AcousticModel:
    """Runs the steps, but leaves out the repeats of a pass once it has converged."""
    done, model, before = checkpoints.latest() if checkpoints else Progress()
    if done:
        log.info("resuming after step %d of %d", done, len(steps))
    while done < len(steps):
        step, frames = steps[done], trainer.aligned_frames
        model, done = step.run(model), done + 1
        likelihood = round(trainer.likelihood, PLACES)
        measure = f", log likelihood {likelihood:.3f} a frame" if step.is_pass else ""
        log.info("step %d of %d: %s%s", done, len(steps), step.name, measure)
        repeats = len(list(takewhile(step.__eq__, steps[done:]))) if step.is_pass else 0
        gain = np.inf if before is None else likelihood - before
        if gain < -NOTABLE_FALL and frames == trainer.aligned_frames:
            log.warning("the likelihood fell by %.3f a frame", -gain)
        if repeats and abs(gain) < CONVERGED * abs(likelihood):
            log.info("converged, so %d more of these passes are left out", repeats)
            done, repeats = done + repeats, 0
        before = likelihood if repeats else None
        if checkpoints:
            checkpoints.save(done, model, before)
    trainer.sum_up()
    assert model is not None
    return model
