"""Pruned forward-backward and Viterbi over one transcript's states, in the log domain.

A *layer* holds the cells of one observation: the states that survive the beam, then the exits and entries
that they reach. The backward pass hands posteriors down, so it only visits cells that matter.
"""

from cpython.mem cimport PyMem_RawFree, PyMem_RawRealloc
from libc.math cimport exp, log1p

from recognizerd_ext.features.frames cimport Frames
from recognizerd_ext.scorers.scorer cimport Scorer
from recognizerd_ext.training.states cimport StateGraph

import numpy as np

from recognizerd_ext.checks import require

cdef enum:
    MAX_CELLS = 1 << 24

cdef double UNREACHED = -1e300
cdef double NEGLIGIBLE = 1e-9  # a posterior

cdef struct Cell:
    double arrived  # before the emission
    float emitted, posterior
    int node, previous, arc  # the best way here


cdef class Aligner:
    """Keeps its memory from one utterance to the next. One thread at a time."""

    cdef Cell* cells
    cdef int used, capacity, layers, waiting_count, kept
    cdef bint viterbi
    cdef double least
    cdef float acoustic_scale
    cdef StateGraph graph
    cdef int[::1] layer_start, layer_frame, waiting, place, way_from, way_arc, active, listed
    cdef double[::1] arriving, share
    cdef float[::1] scores

    def __cinit__(self):
        self.listed = np.zeros(0, np.int32)

    def __dealloc__(self):
        PyMem_RawFree(self.cells)

    def align(
        self, StateGraph graph not None, Scorer scorer not None, Frames frames not None,
        double[::1] arc_counts not None, double beam, bint viterbi=False, double least=1e-4,
        float acoustic_scale=1,
    ):
        """(log likelihood, frames, slots, posteriors) in time order; None if no path survives.

        Posteriors under `least` are left out. The use of the table's arcs is added to `arc_counts` [arcs].
        Scores are multiplied by `acoustic_scale`.
        """
        require(graph.table.emission_limit <= scorer.emission_count, "the units do not fit the scorer")
        require(arc_counts.shape[0] == graph.table.arc_count, "the arc counts do not fit the units")
        require(beam > 0 and least > 0, "the beam and the least posterior must be positive")
        self.graph, self.viterbi, self.least, self.acoustic_scale = graph, viterbi, least, acoustic_scale
        self.layer_start, self.layer_frame = np.empty((2, frames.count + 2), np.int32)
        self.waiting, self.place, self.way_from, self.way_arc, self.active = np.full(
            (5, graph.nodes), -1, np.int32
        )
        self.arriving, self.share = np.full(graph.nodes, UNREACHED), np.zeros(graph.nodes)
        if self.listed.shape[0] <= scorer.emission_count:
            self.listed = np.zeros(scorer.emission_count + 1, np.int32)
            self.scores = np.zeros(scorer.emission_count + 1, np.float32)
        cdef int end
        with nogil:
            end = self.forward(scorer, frames, beam)
            if end >= 0 and viterbi:
                self.trace(end, arc_counts)
            elif end >= 0:
                self.backward(end, arc_counts)
        return None if end < 0 else (self.cells[end].arrived, *self.posteriors())

    cdef inline double meet(self, double a, double b) noexcept nogil:
        cdef double high = max(a, b), gap = min(a, b) - high
        return high if self.viterbi or gap < -30 else high + log1p(exp(gap))

    cdef bint make_room(self) noexcept nogil:
        """For one more layer."""
        cdef int wanted = self.used + self.graph.nodes
        cdef void* grown
        if wanted > self.capacity:
            grown = PyMem_RawRealloc(self.cells, 2 * sizeof(Cell) * wanted) if wanted < MAX_CELLS else NULL
            if grown == NULL:
                return False
            self.cells, self.capacity = <Cell*>grown, 2 * wanted
        return True

    cdef int forward(self, Scorer scorer, Frames frames, double beam) noexcept nogil:
        """The cell of the network's end after the last frame, or -1."""
        cdef int frame, end
        self.used = self.layers = self.waiting_count = self.layer_start[0] = 0
        if not self.make_room():
            return -1
        self.cells[0], self.used = Cell(0, 0, 0, self.graph.nodes - 2, -1, -1), 1
        self.close_layer(-1)
        scorer.start(0)
        for frame in range(frames.count):
            if self.waiting_count == 0 or not self.make_room():
                return -1
            self.score(scorer, frames, frame)
            if not scorer.frame_skipped:
                self.emit(beam)
                self.close_layer(frame)
        end = self.place[self.graph.nodes - 1]
        return end if end >= self.layer_start[self.layers - 1] else -1

    cdef void score(self, Scorer scorer, Frames frames, int frame) noexcept nogil:
        cdef int i, emission, count = 0
        for i in range(self.waiting_count):
            emission = self.graph.table.emissions[self.graph.slot[self.waiting[i]]]
            if not self.listed[emission]:
                self.listed[emission], self.active[count] = True, emission
                count += 1
        scorer.score(frames, frame, &self.active[0], count, &self.scores[0])
        for i in range(count):
            self.listed[self.active[i]] = False
            self.scores[self.active[i]] *= self.acoustic_scale

    cdef void emit(self, double beam) noexcept nogil:
        """Turn the waiting states that stay within the beam into cells."""
        cdef int i, node
        cdef float emitted
        cdef double best = UNREACHED
        cdef const int* emissions = &self.graph.table.emissions[0]
        for i in range(self.waiting_count):
            node = self.waiting[i]
            best = max(best, self.arriving[node] + self.scores[emissions[self.graph.slot[node]]])
        for i in range(self.waiting_count):
            node = self.waiting[i]
            emitted = self.scores[emissions[self.graph.slot[node]]]
            if self.arriving[node] + emitted >= best - beam:
                self.cells[self.used] = Cell(
                    self.arriving[node], emitted, 0, node, self.way_from[node], self.way_arc[node]
                )
                self.used += 1
            self.arriving[node] = UNREACHED
        self.waiting_count = 0

    cdef void close_layer(self, int frame) noexcept nogil:
        """Follow every arc. Exits and entries join this layer; states wait for the next observation."""
        cdef int arc, node, target, first = self.layer_start[self.layers], i = first
        cdef const int* first_arc = &self.graph.first_arc[0]
        cdef double here, score
        cdef Cell* cell
        while i < self.used:
            node, here = self.cells[i].node, self.cells[i].arrived + self.cells[i].emitted
            for arc in range(first_arc[node], first_arc[node + 1]):
                target, score = self.graph.target[arc], here + self.graph.weight[arc]
                if target < self.graph.states:
                    if not score > UNREACHED:
                        continue
                    if self.arriving[target] == UNREACHED:
                        self.waiting[self.waiting_count] = target
                        self.waiting_count += 1
                    if score > self.arriving[target]:
                        self.way_from[target], self.way_arc[target] = i, arc
                    self.arriving[target] = self.meet(self.arriving[target], score)
                elif self.place[target] < first:
                    self.cells[self.used], self.place[target] = Cell(score, 0, 0, target, i, arc), self.used
                    self.used += 1
                else:
                    cell = self.cells + self.place[target]
                    if score > cell.arrived:
                        cell.previous, cell.arc = i, arc
                    cell.arrived = self.meet(cell.arrived, score)
            i += 1
        self.layer_frame[self.layers] = frame
        self.layers += 1
        self.layer_start[self.layers] = self.used

    cdef void trace(self, int cell, double[::1] arc_counts) noexcept nogil:
        cdef int origin
        self.kept = 0
        while cell > 0:
            self.cells[cell].posterior = 1
            self.kept += self.cells[cell].node < self.graph.states
            origin = self.graph.origin[self.cells[cell].arc]
            if origin >= 0:
                arc_counts[origin] += 1
            cell = self.cells[cell].previous

    cdef void backward(self, int end, double[::1] arc_counts) noexcept nogil:
        """`share` and `arriving` describe, by node, the next layer's states and this layer's other nodes."""
        cdef int layer, i, arc, target, states = self.graph.states
        cdef double total, part
        cdef Cell* cell
        self.kept = 0
        for layer in range(self.layers - 1, -1, -1):
            for i in range(self.layer_start[layer + 1] - 1, self.layer_start[layer] - 1, -1):
                cell, total = self.cells + i, i == end
                for arc in range(self.graph.first_arc[cell.node], self.graph.first_arc[cell.node + 1]):
                    target = self.graph.target[arc]
                    if self.share[target] > NEGLIGIBLE:
                        part = cell.arrived + cell.emitted + self.graph.weight[arc] - self.arriving[target]
                        part = self.share[target] * exp(part) if part > -30 else 0
                        total += part
                        if self.graph.origin[arc] >= 0:
                            arc_counts[self.graph.origin[arc]] += part
                cell.posterior = total
                if cell.node >= states:
                    self.share[cell.node], self.arriving[cell.node] = total, cell.arrived
            for i in range(self.layer_start[layer + 1], self.layer_start[min(layer + 2, self.layers)]):
                self.share[self.cells[i].node] = 0
            for i in range(self.layer_start[layer], self.layer_start[layer + 1]):
                cell = self.cells + i
                self.share[cell.node] = cell.posterior if cell.node < states else 0
                self.arriving[cell.node] = cell.arrived
                self.kept += cell.node < states and cell.posterior >= self.least

    cdef posteriors(self):
        places, weights = np.empty((2, self.kept), np.int32), np.empty(self.kept, np.float32)
        cdef int[:, ::1] place = places
        cdef float[::1] weight = weights
        cdef int layer, i, count = 0
        cdef Cell* cell
        with nogil:
            for layer in range(self.layers):
                for i in range(self.layer_start[layer], self.layer_start[layer + 1]):
                    cell = self.cells + i
                    if cell.node < self.graph.states and cell.posterior >= self.least:
                        place[0, count] = self.layer_frame[layer]
                        place[1, count], weight[count] = self.graph.slot[cell.node], cell.posterior
                        count += 1
        return places[0, :count], places[1, :count], weights[:count]
