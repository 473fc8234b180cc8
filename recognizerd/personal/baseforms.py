"""Baseforms by either method, and the wrapper that adds their states to a model's emissions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.scorers.baseforms import BaseformScorer
from recognizerd_ext.scorers.scorer import Scorer
from recognizerd_ext.training.trellis import forward_backward

from recognizerd.acoustic.fenonic.chains import Link, chain_pronunciation, chain_topology
from recognizerd.acoustic.fenonic.fenones import REACH, Fenones, read_fenones
from recognizerd.acoustic.model import AcousticModel, ModelMetadata, ModelPronunciation, Unit
from recognizerd.acoustic.tied.senones import SenoneModel
from recognizerd.features.settings import Floats, FrontEndSettings
from recognizerd.personal import senonic
from recognizerd.personal.stack import multi_sample_baseform
from recognizerd.personal.takes import feature_shift
from recognizerd.personal.warping import EMPHASIS
from recognizerd.storage.arrays import Arrays
from recognizerd.storage.paths import SHIPPED

INVENTORY = SHIPPED / "fenones.safetensors"
NO_FENONE = -1
# Lambda. Equation 4 is raised to the power 1 / lambda, which leaves the senones on the scale of typed words.
PHONETIC_SHARE = 2 / 3
DISTANCE_WEIGHT = 0.25  # nats per unit of distance from a state's own mean
# Nats a frame, for what even the right word loses to its many arcs and to the terms beside its senones.
SENONIC_ALLOWANCE, FENONIC_ALLOWANCE = 1.2, 1.8


class Baseform(NamedTuple):
    """One row per state."""

    senones: NDArray[np.int32]  # [states, senones per state]
    means: Floats  # [states, features]
    fenones: NDArray[np.int32]  # NO_FENONE throughout a senonic baseform
    transitions: Floats  # [states, 2]: stay and skip

    def pronunciation(self, first_emission: int, model: AcousticModel) -> ModelPronunciation:
        links = [Link(i, *chances) for i, chances in enumerate(self.transitions.tolist(), first_emission)]
        is_senonic = self.fenones[0] == NO_FENONE
        reach, allowance = (senonic.REACH, SENONIC_ALLOWANCE) if is_senonic else (REACH, FENONIC_ALLOWANCE)
        first, last = (_phone_of(self.senones.item(end, 0), model) for end in (0, -1))
        return chain_pronunciation(links, reach, first, last, allowance * model.tuning.scale)


def senonic_baseform(features: Sequence[Floats], scores: Sequence[Floats]) -> Baseform:
    """Per take, `features` is [frames, dimensions] and `scores` is [frames, senones]."""
    occupancy = senonic.bakis_occupancy(features)
    return _baseform(
        [Link(NO_FENONE, senonic.STAY, senonic.SKIP)] * occupancy.shape[1], occupancy, features, scores
    )


def fenonic_baseform(features: Sequence[Floats], scores: Sequence[Floats], fenones: Fenones) -> Baseform:
    """A singleton or multi-sample baseform, each fenone paired with the senones of the frames it takes."""
    matches = [fenones.scores(take) for take in features]
    chain = multi_sample_baseform(matches, fenones) if len(matches) > 1 else fenones.labels(features[0])
    links = fenones.links(chain)
    arcs = np.array(chain_topology(links, len(links) // min(map(len, features)) + REACH).arcs)
    occupancy = np.concatenate([forward_backward(arcs, match[:, chain])[1] for match in matches])
    return _baseform(links, occupancy.astype(np.float32), features, scores)


def _baseform(
    links: Sequence[Link], occupancy: Floats, features: Sequence[Floats], scores: Sequence[Floats]
) -> Baseform:
    shares, table = senonic.with_neighbours(occupancy), np.array(links, np.float32)
    means = shares.T @ np.concatenate(features) / (shares.sum(axis=0)[:, None] + np.float32(1e-6))
    return Baseform(
        senonic.quantise(shares, np.concatenate(scores)), means, table[:, 0].astype(np.int32), table[:, 1:]
    )


def _phone_of(senone: int, model: AcousticModel) -> int:
    """What a neighbouring word takes for its context."""
    phone = model.inventory.senone_phone.item(senone) if isinstance(model, SenoneModel) else model.silence
    return model.silence if phone in model.metadata.fillers else phone


@cache
def shipped_fenones(front_end: FrontEndSettings) -> Fenones | None:
    """None if they were trained on features of another kind."""
    fenones, trained_on = read_fenones(INVENTORY)
    shift = feature_shift(trained_on, front_end)
    return None if shift is None else replace(fenones, prototypes=fenones.prototypes + shift)


class ModelWithBaseforms(AcousticModel):
    """Wraps a model. Its scorers give the baseforms' states the emission ids after the model's own."""

    kind = "with baseforms"

    def __init__(self, model: AcousticModel, baseforms: Sequence[Baseform]) -> None:
        super().__init__(model.metadata)
        self._model, self.joins = model, model.joins
        self.rescoring = model.rescoring and ModelWithBaseforms(model.rescoring, baseforms)
        self._states = Baseform(*map(np.concatenate, zip(*baseforms, strict=True)))
        self._fenones = shipped_fenones(model.front_end) if self._states.fenones.max() != NO_FENONE else None

    @property
    def unwrapped(self) -> AcousticModel:
        return self._model

    def create_scorer(self) -> Scorer:
        return self._extended(self._model.create_scorer())

    def create_listening_scorer(self) -> Scorer:
        return self._extended(self._model.create_listening_scorer())

    def create_dictation_scorer(self) -> Scorer:
        return self._extended(self._model.create_dictation_scorer())

    def pronounce(self, word: str, phones: Sequence[str]) -> ModelPronunciation:
        return self._model.pronounce(word, phones)

    def unit(self, key: Any, left: int, right: int) -> Unit:
        return self._model.unit(key, left, right)

    def plain_unit(self, phone: int) -> Unit:
        return self._model.plain_unit(phone)

    def stored(self) -> NoReturn:
        raise TypeError("taught words are stored apart from their model")

    @classmethod
    def restore(cls, metadata: ModelMetadata, details: Mapping[str, Any], arrays: Arrays) -> NoReturn:
        raise TypeError("taught words are stored apart from their model")

    def _extended(self, scorer: Scorer) -> BaseformScorer:
        states, scale = self._states, self.tuning.scale
        return BaseformScorer(
            scorer,
            states.senones,
            states.means,
            scale * DISTANCE_WEIGHT * EMPHASIS,
            states.fenones,
            self._fenones.create_scorer() if self._fenones else None,
            scale * (1 - PHONETIC_SHARE) / PHONETIC_SHARE,
        )
