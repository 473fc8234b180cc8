"""A search graph: units (HMMs) joined through junctions, checked once and shared by every stream."""

from recognizerd_ext.decoder.logprob cimport NEVER

import numpy as np

from recognizerd_ext.checks import indices, offsets, require, shaped


cdef const void* address(const int[:, ::1] table):
    return &table[0, 0] if table.shape[0] else NULL


cdef class Graph:
    """See recognizerd.decoder.compiler for the arrays."""

    def __init__(self, arrays, int word_count):
        self.final = final = np.ascontiguousarray(arrays["final"], np.float32)
        require(not (np.isnan(final) | (final == np.inf)).any(), "a final weight is not a number")
        self.junction_count, self.unit_count = len(final), len(arrays["unit_model"])
        self.starts = indices("starts", arrays["starts"], 0, self.junction_count)
        self.joints = indices("joints", arrays.get("joints", np.zeros(0)), 0, self.junction_count)
        self.codas = indices("codas", arrays.get("codas", np.zeros(0)), 0, self.junction_count)
        states = indices("topology_states", arrays["topology_states"], 1, MAX_STATES + 1)
        shapes, arcs = self._topologies(states, arrays)
        topology = indices("model_topology", arrays["model_topology"], 0, len(states))
        first_emission = np.concatenate([[0], states[topology].cumsum()])
        emission_count = first_emission[len(topology)]
        self.emissions = emissions = indices("emissions", arrays["emissions"], 0, 1 << 30, emission_count)
        self.emission_limit, self.largest_unit = emissions.max(initial=-1) + 1, states.max(initial=1)

        model = indices("unit_model", arrays["unit_model"], 0, len(topology))
        self.exits = indices("exits", arrays["exits"], 0, self.junction_count)
        units = np.zeros((self.unit_count + 1, 4), np.int32)
        units[:self.unit_count, 0], units[:self.unit_count, 1] = topology[model], first_emission[model]
        units[:, 2] = offsets("first_exit", arrays["first_exit"], self.exits.shape[0], self.unit_count)
        units[:self.unit_count, 3] = indices("unit_role", arrays["unit_role"], 0, CLOSED_END + 1, self.unit_count)

        target = indices("link_target", arrays["link_target"], -self.junction_count, self.unit_count)
        word = indices("link_word", arrays["link_word"], -1, word_count, len(target))
        weight = shaped("link_weight", arrays["link_weight"], np.float32, len(target))
        self.first_link = first = offsets("first_link", arrays["first_link"], len(target), self.junction_count)
        relays = np.searchsorted(first, np.flatnonzero(target < 0), "right") - 1
        relayed_to = np.zeros(self.junction_count, bool)
        relayed_to[~target[target < 0]] = True
        require(not relayed_to[relays].any(), "links may pass through two junctions at most")
        self.owned = shapes, arcs, units, np.column_stack([target, word, weight.view(np.int32)])
        self.shapes, self.arcs = <const Shape*>address(shapes), <const Arc*>address(arcs)
        self.units, self.links = <const UnitEntry*>address(units), <const Link*>address(self.owned[3])

    def _topologies(self, states, arrays):
        source = indices("arc_source", arrays["arc_source"], -1, MAX_STATES)
        target = indices("arc_target", arrays["arc_target"], -1, MAX_STATES, len(source))
        weight = shaped("arc_weight", arrays["arc_weight"], np.float32, len(source))
        first_arc = offsets("first_arc", arrays["first_arc"], len(source), len(states))
        owner = np.repeat(np.arange(len(states)), np.diff(first_arc))
        highest = np.maximum(source, target)
        require(((highest >= 0) & (highest < states[owner])).all(), "an arc does not touch its unit's states")
        loops = source == target
        steps = (source >= 0) & (target == np.where(source == states[owner] - 1, -1, source + 1))
        enters = (source < 0) & (target == 0) & (weight == 0)
        is_chain = np.bincount(owner, ~(loops | steps | enters), len(states)) == 0
        first_state = states.cumsum() - states
        stay, leave = np.full((2, states.sum()), NEVER, np.float32)
        stay[(first_state[owner] + source)[loops]] = weight[loops]
        leave[(first_state[owner] + source)[steps]] = weight[steps]
        self.stay, self.leave = stay, leave
        shapes = np.column_stack([states, first_state, first_arc[:len(states)], first_arc[1:], is_chain])
        return shapes.astype(np.int32), np.column_stack([source, target, weight.view(np.int32)])
