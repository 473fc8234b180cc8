"""Pictures of one phone: its graph, and the distributions of its states. Needs matplotlib."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray
from recognizerd_ext.scorers.labels import STEPS_PER_NAT
from recognizerd_ext.scorers.vq import WEIGHT_STEP

from recognizerd.acoustic.continuous.gaussian import GaussianModel
from recognizerd.acoustic.continuous.mixture import MixtureModel
from recognizerd.acoustic.continuous.structured import StructuredModel
from recognizerd.acoustic.discrete.context import LEVELS, ContextModel
from recognizerd.acoustic.discrete.independent import DiscreteModel
from recognizerd.acoustic.model import OUTSIDE, AcousticModel, Unit
from recognizerd.acoustic.tied.combined import CombinedModel
from recognizerd.acoustic.tied.vq import VqModel
from recognizerd.errors import ModelError
from recognizerd.features.settings import CEPSTRA

Rows = dict[str, Sequence[NDArray[np.floating]]]  # by label, what each state shows


def draw_phone(model: AcousticModel, key: Any, left: int, right: int, title: str) -> Figure:
    unit = model.unit(key, left, right)
    # A structured phone's Gaussians are shown together by the segment that they came from.
    columns = np.arange(unit.topology.states)
    if isinstance(model, StructuredModel):
        columns = model.segments[list(unit.emissions)].astype(np.intp)
    rows = _distributions(model, key, left, right, unit, columns)
    count = int(columns.max()) + 1
    figure = Figure((2.6 * count, 4 + 1.5 * len(rows)), layout="constrained")
    figure.suptitle(title, parse_math=False)
    grid = figure.add_gridspec(1 + len(rows), count, height_ratios=[2.5] + [1] * len(rows))
    _draw_graph(figure.add_subplot(grid[0, :]), unit, columns)
    for row, (label, states) in enumerate(rows.items(), 1):
        first = None
        for column, values in enumerate(states):
            axes = figure.add_subplot(grid[row, column], sharey=first)
            axes.plot(values.T, linewidth=0.7)
            axes.tick_params(labelsize=7)
            if first is None:
                first = axes
                axes.set_ylabel(label, fontsize=8)
    continuous = isinstance(model, (MixtureModel, GaussianModel))
    figure.supxlabel(
        "mel filter; a line per Gaussian" if continuous else "codeword; a line per stream", size=9
    )
    return figure


def _draw_graph(axes: Axes, unit: Unit, columns: NDArray[np.intp]) -> None:
    """States from left to right. An arc is as dark as it is likely, and a self-loop is a ring."""
    places = np.zeros((len(columns), 2))
    for column in np.unique(columns):
        own = np.flatnonzero(columns == column)
        heights = np.linspace(-1, 1, len(own) + 2)[1:-1]
        places[own] = np.column_stack([column + 0.25 * heights**2, heights])
    entry, exit_ = np.array([-0.5, 0]), np.array([columns.max() + 0.5, 0])
    entering = sum(np.exp(weight) for source, _, weight in unit.topology.arcs if source == OUTSIDE)
    along, lines, colours = np.linspace(0, 1, 12)[:, None], [], []
    for source, target, weight in unit.topology.arcs:
        start, end = (
            entry if source == OUTSIDE else places[source],
            exit_ if target == OUTSIDE else places[target],
        )
        shade = min(1.0, np.sqrt(np.exp(weight) / (entering if source == OUTSIDE else 1)))
        if source == target:
            axes.scatter(start[0], start[1], s=220, facecolors="none", edgecolors=[(0, 0, 0, shade)])
        else:  # bowed to its left, so that skips and opposite arcs stay apart
            bow = 0.3 * along * (1 - along) * (end - start)[::-1] * [-1, 1]
            lines.append(start + along * (end - start) + bow)
            colours.append((0, 0, 0, shade))
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=0.8))
    axes.scatter(places[:, 0], places[:, 1], s=60, zorder=3)
    axes.set(xlim=(entry[0], exit_[0]), ylim=(-1, 1))
    axes.set_axis_off()


def _distributions(
    model: AcousticModel, key: Any, left: int, right: int, unit: Unit, columns: NDArray[np.intp]
) -> Rows:
    emissions = np.array(unit.emissions)
    if isinstance(model, CombinedModel):
        model = model.codebook_model
    if isinstance(model, VqModel):
        return {"mixture weight": list(np.exp(-WEIGHT_STEP * model.arrays["weights"][emissions]))}
    if isinstance(model, DiscreteModel):
        return {"probability": list(model.arrays["distributions"][emissions])}
    if isinstance(model, ContextModel):
        return _parts(model, key, left, right) | {
            "combined": list(np.exp(model.costs[emissions] / -STEPS_PER_NAT))
        }
    if isinstance(model, (MixtureModel, GaussianModel)):
        first = model.arrays.get("first", np.arange(len(model.arrays["means"]) + 1))
        spectra = (
            model.arrays["means"][:, :CEPSTRA] @ np.linalg.pinv(model.front_end.tables[3]) * 10 / np.log(10)
        )
        owned = [emissions[columns == column] for column in np.unique(columns)]
        return {"dB over the speaker's mean": [spectra[first[own[0]] : first[own[-1] + 1]] for own in owned]}
    raise ModelError(f"models of kind {model.kind!r} cannot be drawn")


def _parts(model: ContextModel, key: Any, left: int, right: int) -> Rows:
    """As in Schwartz et al.'s figure 4: each context's own distributions."""
    rows: Rows = {}
    for context in model.keys_of(key, left, right):
        if (row := model.rows.get(context)) is not None:
            name = LEVELS[context[0]]
            frames = model.arrays["occupancy"][row].mean()
            rows[f"{name}\n{frames:.0f} frames a state"] = list(model.arrays["parts"][row].astype(np.float32))
    return rows
