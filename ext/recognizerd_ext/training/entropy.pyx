"""Hwang and Huang's figure 2: merge the most similar clusters, then move elements while that helps."""

from libc.math cimport INFINITY

import numpy as np

from recognizerd_ext import cpu
from recognizerd_ext.checks import require, shaped

cdef extern from "entropy.h" nogil:
    void entropy_of(int, const float*, const float*, float, int, int, double*)

cdef enum:
    MAX_ELEMENTS = 8192
    MAX_SWEEPS = 20

cdef double ROUNDING = 2e-5  # of an entropy; a smaller gain may not be real


cdef class Clustering:
    """`counts` [elements, parts, bins]; each part of an element is one distribution.

    A cluster is named by an element that began it. The cost of anything is the rise in count-weighted entropy.
    """

    cdef readonly int count
    cdef int size, parts, bins, simd
    cdef bint moving
    cdef const float[:, ::1] elements
    cdef float[:, ::1] clusters, costs
    cdef double[::1] entropy, release  # `release` is what an element's cluster would gain without it
    cdef int[::1] owner, members, nearest
    cdef long long[::1] changed_at, checked_at
    cdef long long clock

    def __init__(self, counts, moving=True, simd=None):
        counts = shaped("counts", counts, np.float32, None, None, None)
        require(counts.size and counts.min() >= 0, "counts must not be empty or negative")
        require(len(counts) <= MAX_ELEMENTS, f"at most {MAX_ELEMENTS} elements can be clustered")
        counts = np.pad(counts, [(0, 0), (0, 0), (0, -counts.shape[2] % 16)])
        self.size, self.parts, self.bins = counts.shape
        self.count, self.moving, self.simd = self.size, moving, cpu.choose(simd)
        self.elements = counts.reshape(self.size, -1)
        self.clusters = counts.reshape(self.size, -1).copy()
        self.costs = np.full((self.size, self.size), np.inf, np.float32)
        self.entropy, self.release = np.zeros((2, self.size))
        self.owner, self.nearest = np.tile(np.arange(self.size, dtype=np.int32), (2, 1))
        self.members = np.ones(self.size, np.int32)
        self.changed_at, self.checked_at = np.zeros(self.size, np.int64), np.full(self.size, -1, np.int64)
        cdef int a, b
        with nogil:
            for a in range(self.size):
                self.entropy[a] = self.entropy_with(a, &self.elements[a, 0], 0)
                for b in range(a):
                    self.costs[a, b] = self.costs[b, a] = self.merge_cost(a, b)
            for a in range(self.size):
                self.find_nearest(a)

    @property
    def owners(self):
        """Each element's cluster, numbered from 0."""
        return np.unique(self.owner, return_inverse=True)[1]

    def next_cost(self):
        """What the next merge would cost; infinity if one cluster is left."""
        cdef int a = self.cheapest()
        return self.costs[a, self.nearest[a]] if self.count > 1 else INFINITY

    def merge(self):
        require(self.count > 1, "one cluster is left")
        cdef int _, i, b, a = self.cheapest()
        cdef long long before = self.clock
        with nogil:
            b = self.nearest[a]
            for i in range(self.size):
                if self.owner[i] == b:
                    self.owner[i] = a
                self.costs[i, b] = self.costs[b, i] = INFINITY
            self.count -= 1
            self.recount(a)
            self.recount(b)
            for _ in range(MAX_SWEEPS if self.moving else 0):
                if not self.sweep():
                    break
            self.update_costs(before)

    cdef int cheapest(self) noexcept nogil:
        cdef int a, best = -1
        for a in range(self.size):
            if self.members[a]:
                if best < 0 or self.costs[a, self.nearest[a]] < self.costs[best, self.nearest[best]]:
                    best = a
        return best

    cdef inline double entropy_with(self, int cluster, const float* counts, float sign) noexcept nogil:
        cdef double result
        entropy_of(self.simd, &self.clusters[cluster, 0], counts, sign, self.parts, self.bins, &result)
        return result

    cdef inline double merge_cost(self, int a, int b) noexcept nogil:
        return self.entropy_with(a, &self.clusters[b, 0], 1) - self.entropy[a] - self.entropy[b]

    cdef void find_nearest(self, int a) noexcept nogil:
        cdef int b, best = -1
        for b in range(self.size):
            if self.members[b] and b != a and (best < 0 or self.costs[a, b] < self.costs[a, best]):
                best = b
        self.nearest[a] = a if best < 0 else best

    cdef void recount(self, int cluster) noexcept nogil:
        """Sum a cluster afresh, so that rounding cannot build up."""
        cdef int i, k
        cdef float* total = &self.clusters[cluster, 0]
        for k in range(self.parts * self.bins):
            total[k] = 0
        self.members[cluster] = 0
        for i in range(self.size):
            if self.owner[i] == cluster:
                self.members[cluster] += 1
                for k in range(self.parts * self.bins):
                    total[k] += self.elements[i, k]
        self.entropy[cluster] = self.entropy_with(cluster, total, 0)
        self.clock += 1
        self.changed_at[cluster] = self.clock

    cdef bint sweep(self) noexcept nogil:
        """Offer every element each cluster that it has not yet refused in its present form."""
        cdef int i, home, other, best
        cdef bint moved = False, home_changed
        cdef double gain, best_gain
        for i in range(self.size):
            home, best, best_gain = self.owner[i], -1, 0
            if self.members[home] == 1:
                continue  # that would be a merge
            home_changed = self.changed_at[home] > self.checked_at[i]
            if home_changed:
                self.release[i] = self.entropy[home] - self.entropy_with(home, &self.elements[i, 0], -1)
            for other in range(self.size):
                if self.members[other] and other != home:
                    if home_changed or self.changed_at[other] > self.checked_at[i]:
                        gain = self.release[i] + self.entropy[other]
                        gain -= self.entropy_with(other, &self.elements[i, 0], 1)
                        if gain > max(best_gain, ROUNDING * (1 + self.entropy[home] + self.entropy[other])):
                            best, best_gain = other, gain
            self.checked_at[i] = self.clock
            if best >= 0:
                self.owner[i], moved = best, True
                self.recount(home)
                self.recount(best)
        return moved

    cdef void update_costs(self, long long since) noexcept nogil:
        cdef int a, b
        for a in range(self.size):
            if self.members[a] and self.changed_at[a] > since:
                for b in range(self.size):
                    if self.members[b] and b != a:
                        self.costs[a, b] = self.costs[b, a] = self.merge_cost(a, b)
                        if self.costs[b, a] < self.costs[b, self.nearest[b]]:
                            self.nearest[b] = a
        for a in range(self.size):
            if self.members[a] and max(self.changed_at[a], self.changed_at[self.nearest[a]]) > since:
                self.find_nearest(a)
