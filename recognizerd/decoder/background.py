"""The background model, which a sentence must beat to be accepted: any plain phone after any other."""

from typing import NamedTuple

import numpy as np
from recognizerd_ext.decoder.fastmatch import MOST_PHONES, MOST_STATES
from recognizerd_ext.decoder.phoneloop import LoopGraph

from recognizerd.acoustic.model import OUTSIDE, AcousticModel, Unit


class Background(NamedTuple):
    graph: LoopGraph
    states: int  # of each phone, if all are alike and the fast match can use them; or 0


def background_model(model: AcousticModel) -> Background:
    """States are ordered by their place in the phone, then by phone; the fillers' come last."""
    tuning = model.tuning
    phones = [model.plain_unit(phone) for phone in model.speech_phones]
    units = [*phones, *(model.plain_unit(phone) for phone in model.metadata.fillers)]
    penalties = [*[tuning.background_penalty] * len(phones), tuning.silence_penalty]
    penalties += [tuning.noise_penalty] * (len(units) - len(penalties))
    places = sorted(
        (number >= len(phones), state, number)
        for number, unit in enumerate(units)
        for state in range(unit.topology.states)
    )
    index = {(number, state): place for place, (_, state, number) in enumerate(places)}
    enter, leave = np.full((2, len(places)), -np.inf)
    arcs = []
    for number, unit in enumerate(units):
        for source, target, weight in unit.topology.arcs:
            if source == OUTSIDE:
                enter[index[number, target]] = weight - penalties[number]
            elif target == OUTSIDE:
                leave[index[number, source]] = weight
            else:
                arcs.append((index[number, source], index[number, target], weight))
    emissions = np.array([units[number].emissions[state] for _, state, number in places])
    speech_states = sum(unit.topology.states for unit in phones)
    graph = LoopGraph(emissions, speech_states, enter, leave, *map(np.array, zip(*arcs, strict=True)))
    states = phones[0].topology.states
    usable = len(phones) <= MOST_PHONES and states <= MOST_STATES
    return Background(graph, states if usable and all(_is_chain(unit, states) for unit in phones) else 0)


def _is_chain(unit: Unit, states: int) -> bool:
    steps = {(source, target) for source, target, _ in unit.topology.arcs}
    return unit.topology.states == states and all((i, i + 1) in steps for i in range(states - 1))
