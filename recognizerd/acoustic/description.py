"""What is in a model, as plain data."""

from dataclasses import asdict
from typing import Any

from recognizerd.acoustic.continuous.gaussian import GaussianModel, InterpolationModel
from recognizerd.acoustic.continuous.mixture import MixtureModel
from recognizerd.acoustic.continuous.structured import StructuredModel
from recognizerd.acoustic.discrete.context import LEVELS, ContextModel
from recognizerd.acoustic.discrete.independent import DiscreteModel
from recognizerd.acoustic.model import AcousticModel
from recognizerd.acoustic.tied.senones import SenoneModel
from recognizerd.acoustic.tied.vq import VqModel


def describe_model(model: AcousticModel) -> dict[str, Any]:
    front_end = model.front_end
    noise = ", noise removed" if front_end.remove_noise else ""
    return {
        "kind": model.kind,
        "front_end": f"{front_end.rate} Hz, {front_end.filters} filters from {front_end.low:g} to "
        f"{front_end.high:g} Hz{noise}",
        "phones": list(model.phones),
        "words": len(model.lexicon),
        **_particulars(model),
        "bytes": sum(array.nbytes for array in model.stored()[1].values()),
        "tuning": asdict(model.tuning),
    }


def _particulars(model: AcousticModel) -> dict[str, Any]:
    facts: dict[str, Any] = {}
    if isinstance(model, SenoneModel):
        facts |= {"states_per_phone": model.inventory.states, "senones": model.inventory.count}
    if isinstance(model, VqModel):
        books = model.codebooks
        facts |= {"codebooks": books.count, "streams": books.streams, "codewords": books.codewords}
    if isinstance(model, (DiscreteModel, ContextModel)):
        facts |= {"streams": model.quantiser.streams, "codewords": model.quantiser.codewords}
        facts["variable_rate"] = model.details["folding"]
    if isinstance(model, ContextModel):
        levels = model.arrays["keys"][:, 0]
        facts["contexts"] = {LEVELS[level]: int((levels == level).sum()) for level in model.levels}
    if isinstance(model, GaussianModel):
        facts |= {"states": model.state_count, "vowels": [model.phones[phone] for phone in model.vowels]}
        facts["vowel_covariance"] = model.details["covariance"]
    if isinstance(model, InterpolationModel):
        facts["loci"] = [model.phones[phone] for phone in model.consonants]
    if isinstance(model, MixtureModel):
        facts |= {"states": model.state_count, "gaussians": len(model.arrays["means"])}
        transitions = sum(len(topology.arcs) for topology in model.topologies)
        if isinstance(model, StructuredModel):
            transitions += len(model.arrays["joins"])
            facts["transitions_between_phones"] = len(model.arrays["joins"])
        weights = facts["gaussians"] - model.state_count
        facts["transitions"] = transitions
        facts["parameters"] = 2 * model.arrays["means"].size + weights + transitions
    return facts
