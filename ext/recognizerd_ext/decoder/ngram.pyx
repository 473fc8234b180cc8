"""A back-off n-gram model as an automaton. See recognizerd.language.ngram.model for the arrays."""

import numpy as np

from recognizerd_ext.checks import indices, offsets, require, shaped


cdef class NGramTable:
    def __init__(self, arrays):
        self.backoff = shaped("backoff", arrays["backoff"], np.float32, None)
        self.cost = shaped("cost", arrays["cost"], np.int16, None)
        self.state_count, arc_count = self.backoff.shape[0], self.cost.shape[0]
        require(self.state_count > 0, "there are no states")
        self.first_arc = offsets("first_arc", arrays["first_arc"], arc_count, self.state_count)
        self.label_count = self.first_arc[1]
        self.label = shaped("label", arrays["label"], np.int32, arc_count)  # compared, never used as an index
        self.target = indices("target", arrays["target"], 0, self.state_count, arc_count)
        self.shorter = shorter = indices("shorter", arrays["shorter"], 0, self.state_count, self.state_count)
        reached = shorter
        for _ in range(MAX_ORDER - 2):
            reached = shorter[reached]
        require(shorter[0] == 0 and not reached.any(), "a state does not back off to the empty history")

    cdef float advance(self, int state, int label, int* following) noexcept nogil:
        cdef float score = 0
        cdef int arc = label, found
        while state:
            found = seek(&self.label[0], self.first_arc[state], self.first_arc[state + 1], label)
            if found < self.first_arc[state + 1] and self.label[found] == label:
                arc = found
                break
            score += self.backoff[state]
            state = self.shorter[state]
        following[0] = self.target[arc]
        return score - self.cost[arc] / <float>STEPS_PER_NAT

    def step(self, int state, int label):
        """The log probability of a label in a state, and the state after it."""
        require(0 <= state < self.state_count and 0 <= label < self.label_count, "no such state or label")
        cdef float score = self.advance(state, label, &state)
        return score, state


def connect(arrays):
    """Fill in `shorter`, the targets that are 0 and the costs that are unknown, in place.

    States must be in order of their history's length: each then needs only what is already filled in.
    """
    cdef NGramTable table = NGramTable(arrays)
    cdef int[::1] shorter = arrays["shorter"], target = arrays["target"]
    cdef short[::1] cost = arrays["cost"]
    cdef int state, arc, following = 0
    cdef float score
    indices("label", arrays["label"], 0, table.label_count)
    for state in range(1, table.state_count):
        for arc in range(table.first_arc[state], table.first_arc[state + 1]):
            score = table.backoff[state] + table.advance(shorter[state], table.label[arc], &following)
            if cost[arc] == UNKNOWN_COST:
                cost[arc] = <short>max(min(0.5 - score * <float>STEPS_PER_NAT, MAX_COST), -MAX_COST)
            if target[arc]:
                require(following < target[arc], "the states are out of order")
                shorter[target[arc]] = following
            else:
                target[arc] = following
