"""One transcript's units, expanded into the states and arcs that training aligns over."""

import numpy as np

from recognizerd_ext.checks import indices, offsets, require, shaped


cdef class UnitTable:
    """Every HMM of a training pass, in the graph compiler's arrays, and the model's joins if it has any.

    A *slot* is one state of one HMM: an index into `emissions`.
    """

    def __init__(self, arrays, joins=None):
        self.topology_states = states = indices("topology_states", arrays["topology_states"], 1, 1 << 20)
        self.arc_source = source = indices("arc_source", arrays["arc_source"], -1, 1 << 20)
        self.arc_count = len(source)
        self.arc_target = target = indices("arc_target", arrays["arc_target"], -1, 1 << 20, len(source))
        self.arc_weight = shaped("arc_weight", arrays["arc_weight"], np.float64, len(source))
        self.first_arc = first_arc = offsets("first_arc", arrays["first_arc"], len(source), len(states))
        highest = np.maximum(source, target)
        inside = (highest >= 0) & (highest < states.repeat(np.diff(first_arc)))
        require(inside.all(), "an arc does not touch its unit's states")
        self.model_topology = topology = indices("model_topology", arrays["model_topology"], 0, len(states))
        first_slot = np.concatenate([[0], states[topology].cumsum()])
        emissions = indices("emissions", arrays["emissions"], 0, 1 << 30, first_slot[len(topology)])
        self.emissions, self.first_slot = emissions, first_slot.astype(np.int32)
        self.emission_limit, self.joined = emissions.max(initial=-1) + 1, joins is not None
        if self.joined:
            before = indices("join sources", joins.source, 0, 1 << 24)
            require((np.diff(before) >= 0).all(), "the joins are not in order")
            self.join_target = indices("join targets", joins.target, 0, 1 << 24, len(before))
            self.join_weight = shaped("join weights", joins.weight, np.float64, len(before))
            self.first_join = np.searchsorted(before, np.arange(self.emission_limit + 1)).astype(np.int32)


cdef class StateGraph:
    """`models` [units] names each unit's HMM; `edges` [edges, 2] lead from unit to unit, with -1 for the two ends.

    `weights` [edges] are their log probabilities.
    Nodes are the states, each unit's exit, each unit's entry, the start and the end. Only states emit.
    An arc's `origin` is the table's arc that it copies, or -1.
    """

    def __init__(self, UnitTable table not None, models, edges, weights):
        self.table = table
        self.models = models = indices("models", models, 0, table.model_topology.shape[0])
        self.units = len(models)
        self.edges = edges = shaped("edges", edges, np.int32, None, 2)
        indices("edges", edges.ravel(), -1, self.units)
        self.edge_weight = shaped("weights", weights, np.float64, len(edges))
        self.first_state = np.zeros(self.units + 1, np.int32)
        cdef int unit, node, model
        for unit in range(self.units):
            model = self.models[unit]
            node = self.first_state[unit] + table.first_slot[model + 1] - table.first_slot[model]
            require(node < 1 << 22, "the transcript has too many states")
            self.first_state[unit + 1] = node
        self.states = self.first_state[self.units]
        self.nodes = self.states + 2 * self.units + 2
        self.slot = np.empty(self.states, np.int32)
        for unit in range(self.units):
            for node in range(self.first_state[unit], self.first_state[unit + 1]):
                self.slot[node] = table.first_slot[self.models[unit]] + node - self.first_state[unit]
        self.state_of = np.full(table.emission_limit if table.joined else 0, -1, np.int32)

        # Once to count each node's arcs, and again to place them.
        self.first_arc = first_arc = np.zeros(self.nodes + 2, np.int32)
        with nogil:
            self.connect()
        total = first_arc.sum(dtype=np.int64)
        require(total < 1 << 28, "the transcript has too many arcs")
        first_arc.cumsum(out=first_arc)
        self.target, self.origin = np.empty((2, total), np.int32)
        self.weight, self.filling = np.empty(total), True
        with nogil:
            self.connect()

    cdef void connect(self) noexcept nogil:
        cdef int unit, i, topology, source, target, before, after
        cdef int exits = self.states, entries = self.states + self.units
        for unit in range(self.units):
            topology = self.table.model_topology[self.models[unit]]
            for i in range(self.table.first_arc[topology], self.table.first_arc[topology + 1]):
                source, target = self.table.arc_source[i], self.table.arc_target[i]
                source = entries + unit if source < 0 else self.first_state[unit] + source
                target = exits + unit if target < 0 else self.first_state[unit] + target
                self.add(source, target, self.table.arc_weight[i], i)
        for i in range(self.edges.shape[0]):
            before, after = self.edges[i, 0], self.edges[i, 1]
            source = self.nodes - 2 if before < 0 else exits + before
            self.add(source, self.nodes - 1 if after < 0 else entries + after, self.edge_weight[i], -1)
            if self.table.joined and before >= 0 and after >= 0:
                self.join(before, after, self.edge_weight[i])

    cdef void join(self, int before, int after, double weight) noexcept nogil:
        cdef int state, i, emission, target
        for state in range(self.first_state[after], self.first_state[after + 1]):
            self.state_of[self.table.emissions[self.slot[state]]] = state
        for state in range(self.first_state[before], self.first_state[before + 1]):
            emission = self.table.emissions[self.slot[state]]
            for i in range(self.table.first_join[emission], self.table.first_join[emission + 1]):
                target = self.table.join_target[i]
                if target < self.table.emission_limit and self.state_of[target] >= 0:
                    self.add(state, self.state_of[target], weight + self.table.join_weight[i], -1)
        for state in range(self.first_state[after], self.first_state[after + 1]):
            self.state_of[self.table.emissions[self.slot[state]]] = -1

    cdef inline void add(self, int source, int target, double weight, int origin) noexcept nogil:
        if not self.filling:
            self.first_arc[source + 2] += 1
            return
        cdef int place = self.first_arc[source + 1]
        self.target[place], self.weight[place], self.origin[place] = target, weight, origin
        self.first_arc[source + 1] += 1
