"""Training for the comparisons, in which several models often share their first steps."""

import hashlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from recognizerd.acoustic.formats.modelfile import read_model, write_model
from recognizerd.language.lexicon.dictionary import Lexicon
from recognizerd.training.corpus import Corpus
from recognizerd.training.em import Trainer
from recognizerd.training.kinds import KINDS
from recognizerd.training.recipe import Step, follow
from recognizerd.training.vocabulary import metadata_for


class Lab:
    """Trains on one corpus. Models are left in the folder `keep`, and found there by the next run."""

    def __init__(self, corpus: Corpus, lexicon: Lexicon, keep: Path | None = None) -> None:
        self.trainer, self._lexicon, self._keep = Trainer(corpus, jobs=1), lexicon, keep
        self.minutes = round(corpus.frames / 6000)

    def train(
        self,
        kind: str,
        model: Any = None,
        first: str = "",
        before: str = "",
        after_each: Callable[[Any], Any] | None = None,
        **settings: Any,
    ) -> Any:
        """The recipe's steps from the one named `first` up to the one named `before`, starting at `model`."""
        metadata = metadata_for(self.trainer.corpus, self._lexicon, KINDS[kind].tuning)
        steps = KINDS[kind].recipe(self.trainer, metadata, KINDS[kind].settings(**settings))
        names = [step.name for step in steps]
        steps = steps[names.index(first) if first else 0 : names.index(before) if before else None]
        if after_each:
            # Repeats of a pass must stay equal, or they would not stop on convergence.
            wrapped = {step: step._replace(run=lambda m, run=step.run: after_each(run(m))) for step in steps}
            steps = [wrapped[step] for step in steps]
        trained = self.follow(model, steps, (kind, settings, after_each and after_each.__name__))
        return trained.restore(metadata, *trained.stored())

    def follow(self, model: Any, steps: Sequence[Step], settings: object = None) -> Any:
        """`settings` is whatever the result depends on besides the corpus, the model and the steps' names."""
        corpus = self.trainer.corpus
        digest = hashlib.sha256(
            ascii((corpus.digest, corpus.frames, [step.name for step in steps], settings)).encode()
        )
        for _, array in sorted(model.stored()[1].items()) if model else ():
            digest.update(array.tobytes())
        path = self._keep and self._keep / f"{digest.hexdigest()[:16]}.model"
        if path and path.exists():
            return read_model(path)
        trained = follow(self.trainer, [Step("start", lambda _: model), *steps])
        if path:
            write_model(trained, path)
        return trained
