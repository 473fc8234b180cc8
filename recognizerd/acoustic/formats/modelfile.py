"""The model file: one format for every kind."""

import importlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

from recognizerd.acoustic.model import AcousticModel, ModelMetadata, Tuning
from recognizerd.errors import ModelError
from recognizerd.features.settings import FrontEndSettings
from recognizerd.language.lexicon.dictionary import Lexicon
from recognizerd.storage.arrays import load_arrays, save_arrays, under_prefix, with_prefix

FORMAT, VERSION = "recognizerd model", 1

# Each kind's module under recognizerd.acoustic, and its class.
KINDS = {
    "vq": ("tied.vq", "VqModel"),
    "neural": ("tied.neural", "NeuralModel"),
    "combined": ("tied.combined", "CombinedModel"),
    "discrete": ("discrete.independent", "DiscreteModel"),
    "context": ("discrete.context", "ContextModel"),
    "senone": ("tied.semicontinuous", "SemiContinuousModel"),
    "fenonic": ("fenonic.model", "FenonicModel"),
    "gaussian": ("continuous.gaussian", "GaussianModel"),
    "interpolation": ("continuous.gaussian", "InterpolationModel"),
    "mixture": ("continuous.mixture", "MixtureModel"),
    "structured": ("continuous.structured", "StructuredModel"),
}


def write_model(model: AcousticModel, path: Path) -> None:
    details, arrays = model.stored()
    header = {
        "kind": model.kind,
        "front_end": asdict(model.front_end),
        "phones": model.phones,
        "fillers": model.metadata.fillers,
        "tuning": asdict(model.tuning),
        "details": details,
    }
    arrays = with_prefix("model", arrays) | with_prefix("lexicon", model.lexicon.to_arrays())
    save_arrays(path, FORMAT, VERSION, header, arrays)


def read_model(path: Path) -> AcousticModel:
    header, arrays = load_arrays(path, FORMAT, VERSION)
    try:
        if header["kind"] not in KINDS:
            raise ModelError(f"{path}: models of kind {header['kind']!r} need a newer recognizerd")
        module, name = KINDS[header["kind"]]
        kind: type[AcousticModel] = getattr(importlib.import_module(f"recognizerd.acoustic.{module}"), name)
        metadata = ModelMetadata(
            FrontEndSettings(**{key: _frozen(value) for key, value in header["front_end"].items()}),
            tuple(header["phones"]),
            tuple(header["fillers"]),
            Lexicon.from_arrays(under_prefix("lexicon", arrays)),
            Tuning(**header["tuning"]),
        )
        model = kind.restore(metadata, header["details"], under_prefix("model", arrays))
        # The kernels check their arrays as they are built: better now than in the audio thread.
        model.front_end.front_end()
        model.create_scorer()
        if model.rescoring:
            model.rescoring.create_scorer()
        for filler in metadata.fillers:
            model.plain_unit(filler)
    except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
        raise ModelError(f"{path}: the model is damaged: {error}") from error
    return model


def _frozen(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value
