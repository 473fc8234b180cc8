"""The trellises of one word against one take: forward-backward, and dynamic time warping."""

from libc.math cimport INFINITY, exp, log1p

import numpy as np

from recognizerd_ext.checks import indices, require, shaped


cdef inline double log_add(double a, double b) noexcept nogil:
    cdef double high = max(a, b), gap = min(a, b) - high
    return high + log1p(exp(gap)) if gap > -30 else high  # two impossible paths give a NaN gap


def forward_backward(arcs, scores):
    """The log likelihood, the occupancy [frames, states] and each arc's expected count.

    `arcs` [arcs, 3] are rows of (from, to, log probability), with -1 for outside; `scores` is [frames, states].
    If no path fits the frames, the likelihood is -inf and the counts are zero.
    """
    cdef const double[:, ::1] emit = shaped("scores", scores, np.float64, None, None)
    cdef Py_ssize_t frames = emit.shape[0], states = emit.shape[1], t, a, s
    require(frames > 0 and states > 0, "there are no scores")
    table = shaped("arcs", arcs, np.float64, None, 3)
    cdef const int[::1] source = indices("an arc's source", table[:, 0], -1, states)
    cdef const int[::1] target = indices("an arc's target", table[:, 1], -1, states)
    cdef const double[::1] weight = table[:, 2].copy()
    # Row t + 1 is frame t, and column s + 1 is state s; outside is open in the first row and the last.
    cdef double[:, ::1] alpha = np.full((frames + 2, states + 1), -np.inf)
    cdef double[:, ::1] beta = np.full((frames + 2, states + 1), -np.inf)
    occupancy_array, count_array = np.zeros((frames, states)), np.zeros(len(table))
    cdef double[:, ::1] occupancy = occupancy_array
    cdef double[::1] counts = count_array
    cdef double total, onward, share
    cdef int i, j
    with nogil:
        alpha[0, 0] = beta[frames + 1, 0] = 0
        for t in range(frames + 1):
            for a in range(source.shape[0]):
                i, j = source[a] + 1, target[a] + 1
                if (j == 0) == (t == frames):
                    alpha[t + 1, j] = log_add(alpha[t + 1, j], alpha[t, i] + weight[a])
            for s in range(states if t < frames else 0):
                alpha[t + 1, s + 1] += emit[t, s]
        total = alpha[frames + 1, 0]
        for t in range(frames if total > -INFINITY else -1, -1, -1):
            for a in range(source.shape[0]):
                i, j = source[a] + 1, target[a] + 1
                if (j == 0) != (t == frames) or (i == 0) != (t == 0):
                    continue
                onward = weight[a] + beta[t + 1, j] + (emit[t, j - 1] if j else 0)
                beta[t, i] = log_add(beta[t, i], onward)
                share = alpha[t, i] + onward - total
                if share > -30:
                    share = exp(share)
                    counts[a] += share
                    if j:
                        occupancy[t, j - 1] += share
    return total, occupancy_array, count_array


def warp(distances):
    """Sakoe and Chiba's symmetric warp through [rows, columns]: the mean distance, and the path's cells."""
    cdef const double[:, ::1] local = shaped("distances", distances, np.float64, None, None)
    cdef Py_ssize_t rows = local.shape[0], columns = local.shape[1], i, j
    require(rows > 0 and columns > 0, "there are no distances")
    cdef double[:, ::1] cost = np.full((rows + 1, columns + 1), np.inf)
    with nogil:
        cost[0, 0] = 0
        for i in range(rows):
            for j in range(columns):
                cost[i + 1, j + 1] = local[i, j] + min(cost[i, j] + local[i, j], cost[i, j + 1], cost[i + 1, j])
    i, j = rows - 1, columns - 1
    path = [(i, j)]
    while i or j:
        if i and j and cost[i, j] + local[i, j] <= min(cost[i, j + 1], cost[i + 1, j]):
            i, j = i - 1, j - 1
        elif j == 0 or (i and cost[i, j + 1] <= cost[i + 1, j]):
            i -= 1
        else:
            j -= 1
        path.append((i, j))
    return cost[rows, columns] / (rows + columns), np.array(path[::-1])
