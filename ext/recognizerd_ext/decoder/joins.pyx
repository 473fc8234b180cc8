"""Arcs that lead from a state of one unit straight to a state of the next."""

from recognizerd_ext.decoder.logprob cimport NEVER

import numpy as np

from recognizerd_ext.checks import indices, require, shaped

cdef float REACH = 30  # nats; a state further behind its unit's exit gains nothing by a join


cdef class JoinTable:
    """`joins` as in recognizerd.acoustic.model. They reach units whose emission ids run in sequence."""

    def __init__(self, joins):
        source = indices("join sources", joins.source, 0, 1 << 24)
        require((np.diff(source) >= 0).all(), "the joins are not in order")
        self.first = np.searchsorted(source, np.arange(source.max(initial=-1) + 2)).astype(np.int32)
        self.target = indices("join targets", joins.target, 0, 1 << 24, len(source))
        self.weight = shaped("join weights", joins.weight, np.float32, len(source))

    cdef void follow(
        self, const Token* tokens, const int* emissions, int states, float left_with,
        const int* next_emissions, int next_states, float* entries,
    ) noexcept nogil:
        """For each state of the next unit: its best join, relative to the score that left this one."""
        cdef int state, i, target
        cdef float score_gap
        for state in range(next_states):
            entries[state] = NEVER
        for state in range(states):
            score_gap = tokens[state].score - left_with
            if score_gap > -REACH and emissions[state] < self.first.shape[0] - 1:
                for i in range(self.first[emissions[state]], self.first[emissions[state] + 1]):
                    target = self.target[i] - next_emissions[0]
                    if 0 <= target < next_states and next_emissions[target] == self.target[i]:
                        entries[target] = max(entries[target], score_gap + self.weight[i])
