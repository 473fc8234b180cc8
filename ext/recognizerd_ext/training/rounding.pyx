"""Matrices to int8 and back, for training with integer products. PyTorch takes five trips through memory for each."""

from libc.stdint cimport int8_t

import numpy as np

from recognizerd_ext import cpu
from recognizerd_ext.checks import require

cdef extern from "rounding.h" nogil:
    void round_row(int, const float*, const float*, int, int8_t*, float*)
    void round_columns(int, const float*, const float*, int, int, int8_t*, float*)
    void restore_row(int, float*, int, float, const float*, const float*)

cdef enum:
    WIDEST = 1 << 14


def rounded(const float[:, ::1] x, const float[::1] weights, bint by_column, simd=None):
    """`x` in int8, and the worth of a step in each row, or column. First each column, or row, takes its weight."""
    cdef int row, rows = x.shape[0], columns = x.shape[1], variant = cpu.choose(simd)
    require(rows > 0 and 0 < columns <= WIDEST, "the matrix is empty or too wide")
    require(weights.shape[0] == (rows if by_column else columns), "the weights do not fit")
    result = np.empty((rows, columns), np.int8), np.empty(columns if by_column else rows, np.float32)
    cdef int8_t[:, ::1] out = result[0]
    cdef float[::1] steps = result[1]
    with nogil:
        if by_column:
            round_columns(variant, &x[0, 0], &weights[0], rows, columns, &out[0, 0], &steps[0])
        for row in range(0 if by_column else rows):
            round_row(variant, &x[row, 0], &weights[0], columns, &out[row, 0], &steps[row])
    return result


def restored(sums, const float[::1] row_steps, const float[::1] column_steps, const float[::1] bias, simd=None):
    """int32 `sums` [rows, columns] times both steps, plus the bias [columns], as floats in the same memory."""
    cdef int row, rows = row_steps.shape[0], columns = column_steps.shape[0], variant = cpu.choose(simd)
    require(sums.dtype == np.int32 and sums.shape == (rows, columns) and bias.shape[0] == columns, "the shapes differ")
    result = sums.view(np.float32)
    cdef float[:, ::1] out = result
    with nogil:
        for row in range(rows if columns else 0):
            restore_row(variant, &out[row, 0], columns, row_steps[row], &column_steps[0], &bias[0])
    return result
