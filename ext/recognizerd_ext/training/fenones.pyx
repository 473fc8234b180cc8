"""The acoustic match of the stack search in the appendix of Bahl et al."""

from libc.math cimport log

import numpy as np

from recognizerd_ext.checks import offsets, require, shaped

cdef double TINY = 1e-300


cdef class AcousticMatch:
    """The appendix's forward pass, for several takes and every fenone at once.

    `outputs` [frames, fenones] holds the takes end to end, each probability divided by the expected match
    e, so that equation 11 is a plain sum; `starts` [takes + 1] bounds the takes. `transitions` [3, fenones] are the
    self-loop, forward and null probabilities. A `match` vector [frames + takes] is only read.
    """

    cdef const double[:, ::1] outputs, transitions
    cdef const int[::1] starts
    cdef readonly Py_ssize_t size
    cdef Py_ssize_t takes, fenones

    def __init__(self, outputs, starts, transitions):
        self.outputs = shaped("outputs", outputs, np.float64, None, None)
        self.fenones = self.outputs.shape[1]
        require(self.fenones > 0, "there are no fenones")
        self.transitions = shaped("transitions", transitions, np.float64, 3, self.fenones)
        self.starts = offsets("starts", starts, self.outputs.shape[0])
        self.takes = self.starts.shape[0] - 1
        self.size = self.outputs.shape[0] + self.takes

    def successors(self, const double[::1] match not None):
        """The log of equation 13 for each fenone that might come next."""
        require(match.shape[0] == self.size, "the match vector does not fit the takes")
        result = np.zeros(self.fenones)
        cdef double[::1] values = result, inside = np.empty(self.fenones), total = np.empty(self.fenones)
        cdef const double* loop = &self.transitions[0, 0]
        cdef const double* forward = &self.transitions[1, 0]
        cdef const double* null = &self.transitions[2, 0]
        cdef const double* output
        cdef double* alpha = &inside[0]
        cdef double* sums = &total[0]
        cdef double emitted, arriving
        cdef Py_ssize_t take, t, f
        with nogil:
            for take in range(self.takes):
                for f in range(self.fenones):
                    alpha[f] = match[self.starts[take] + take]
                    sums[f] = alpha[f] * null[f]
                for t in range(self.starts[take], self.starts[take + 1]):
                    output, arriving = &self.outputs[t, 0], match[t + take + 1]
                    for f in range(self.fenones):
                        emitted = alpha[f] * output[f]
                        alpha[f] = arriving + emitted * loop[f]
                        sums[f] += emitted * forward[f] + alpha[f] * null[f]
                for f in range(self.fenones):
                    values[f] += log(sums[f] + TINY)
        return result

    def extend(self, const double[::1] match not None, Py_ssize_t fenone):
        """Equations 17 and 18: the match vector after one more fenone, each take's part scaled to sum to 1.

        Also returns the log of the share of it that has consumed every take, which gives equation 12.
        """
        require(match.shape[0] == self.size, "the match vector does not fit the takes")
        require(0 <= fenone < self.fenones, "no such fenone")
        result = np.empty(self.size)
        cdef double[::1] out = result
        cdef double loop = self.transitions[0, fenone], forward = self.transitions[1, fenone]
        cdef double null = self.transitions[2, fenone], alpha, emitted, total, ended = 0
        cdef Py_ssize_t take, t, first, last
        with nogil:
            for take in range(self.takes):
                first, last = self.starts[take] + take, self.starts[take + 1] + take
                alpha = match[first]
                out[first] = total = alpha * null
                for t in range(first, last):
                    emitted = alpha * self.outputs[t - take, fenone]
                    alpha = match[t + 1] + emitted * loop
                    out[t + 1] = emitted * forward + alpha * null
                    total += out[t + 1]
                for t in range(first, last + 1):
                    out[t] /= total + TINY
                    if out[t] < 1e-150:  # denormal numbers are slow
                        out[t] = 0
                ended += log(out[last] + TINY)
        return result, ended
