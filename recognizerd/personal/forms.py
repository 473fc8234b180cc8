"""From a word's takes to the forms that one model listens for. They are cached, and derived again at need."""

import logging
import zlib
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from recognizerd_ext.features.frames import Frames

from recognizerd.acoustic.model import AcousticModel
from recognizerd.errors import ModelError
from recognizerd.features.settings import BANDS, CEPSTRA
from recognizerd.language.lexicon.dictionary import Pronunciation
from recognizerd.personal.baseforms import Baseform, fenonic_baseform, senonic_baseform, shipped_fenones
from recognizerd.personal.enrolment import EnrolmentScores
from recognizerd.personal.store import TaughtWord, derived_folder
from recognizerd.personal.takes import convert_take
from recognizerd.personal.warping import distance_table, pronunciation_groups
from recognizerd.storage.arrays import load_arrays, save_arrays

FORMAT, VERSION = "recognizerd baseforms", 1
DERIVATION = 5  # must rise whenever the same takes and model would give other forms
CACHED_MODELS = 4
FITS = -2.0  # nats a frame against free phones

log = logging.getLogger(__name__)


class Forms(NamedTuple):
    baseforms: Sequence[Baseform]
    typed: Sequence[Pronunciation]  # those of the word's spelling that fit the takes


class Deriver:
    def __init__(self, model: AcousticModel) -> None:
        self.model = model

    def forms(self, taught: TaughtWord) -> Forms:
        folder = derived_folder(taught.word)
        path = folder / f"{self._fingerprint(taught):08x}.safetensors"
        with suppress(ModelError):
            details, arrays = load_arrays(path, FORMAT, VERSION)
            # Copies, because every mapped file holds a descriptor open.
            baseforms = [
                Baseform(*(arrays[f"{number}.{name}"].copy() for name in Baseform._fields))
                for number in range(details["baseforms"])
            ]
            return Forms(baseforms, [tuple(phones) for phones in details["typed"]])
        forms = self.derive(taught)
        with suppress(ModelError, OSError):
            for old in sorted(folder.glob("*"), key=lambda file: -file.stat().st_mtime)[CACHED_MODELS - 1 :]:
                old.unlink()
            arrays = {
                f"{number}.{name}": array
                for number, baseform in enumerate(forms.baseforms)
                for name, array in baseform._asdict().items()
            }
            save_arrays(
                path, FORMAT, VERSION, {"baseforms": len(forms.baseforms), "typed": forms.typed}, arrays
            )
        return forms

    def derive(self, taught: TaughtWord) -> Forms:
        front_end = self.model.front_end
        enrolment = EnrolmentScores(
            self.model, [convert_take(take, taught.front_end, front_end) for take in taught.takes]
        )
        fenones = shipped_fenones(front_end) if taught.method == "fenonic" else None
        if taught.method == "fenonic" and fenones is None:
            log.info(
                "%r: the fenones do not suit this model's features, so its baseform is senonic", taught.word
            )
        baseforms = []
        for group in pronunciation_groups(distance_table(enrolment.features)):
            takes = [enrolment.features[i] for i in group], [enrolment.scores[i] for i in group]
            baseforms.append(fenonic_baseform(*takes, fenones) if fenones else senonic_baseform(*takes))
        return Forms(baseforms, self._fitting_pronunciations(taught.word, enrolment))

    def _fitting_pronunciations(self, word: str, enrolment: EnrolmentScores) -> list[Pronunciation]:
        from recognizerd.language.lexicon.pronouncer import Pronouncer

        model = self.model
        return [
            phones
            for phones in Pronouncer(model.lexicon, model.phones, notices=False).pronounce(word)
            if np.median([fit for _, fit in enrolment.best({word: [model.pronounce(word, phones)]})]) > FITS
        ]

    def _fingerprint(self, taught: TaughtWord) -> int:
        checksum = zlib.crc32(
            ascii((DERIVATION, taught.method, taught.front_end)).encode(), self._model_checksum
        )
        for take in taught.takes:
            checksum = zlib.crc32(take.features.tobytes(), checksum)
        return checksum

    @cached_property
    def _model_checksum(self) -> int:
        """A model is known by its scores on a fixed sound, which is quicker than reading all of it."""
        model, wave = self.model, np.sin(np.arange(8 * (3 * CEPSTRA + BANDS)) ** 2).reshape(8, -1)
        probe = Frames(*(part.astype(np.float32) for part in np.split(10 * wave, [3 * CEPSTRA], axis=1)))
        described = ascii((model.kind, model.front_end, model.phones, len(model.lexicon)))
        return zlib.crc32(model.create_scorer().score_all(probe).tobytes(), zlib.crc32(described.encode()))
