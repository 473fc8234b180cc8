/* Matrices times vectors, and the portable way. Both are int8 in -127..127; every variant gives the same integer sums. */
#pragma once
#include "simd.h"

enum { BLOCK_ROWS = 16 };

/* `columns` is a multiple of 64. The weights are row-major, except where `takes_blocks`: there they have 128 added, since
   one side must be unsigned, and lie as [blocks of rows][columns / 4][BLOCK_ROWS][4], so that no lanes need adding up. */
typedef struct {
    const int8_t *weights;
    const float *scale, *bias;
    int rows, columns;
} Matrix;

/* Some rows of a matrix times `count` vectors. Several vectors share one trip through the weights, which
   do not fit the nearer caches. Outputs are overwritten to the ends of the blocks of rows touched. */
typedef struct {
    int first, end, count;
    const int8_t *inputs; /* `columns` apart */
    float *outputs;       /* indexed by row */
    int output_stride;
    const float *steps; /* what a step of each input is worth, or NULL if the matrix's scale has it */
} Product;

INLINE int takes_blocks(int simd) { return simd >= SIMD_AVX2 && simd <= SIMD_AVX512; }

/* Turns the integer sums that output `n` holds into floats. */
INLINE void rescale(const Matrix *m, Product p, int n, int32_t excess) {
    float *restrict out = p.outputs + n * p.output_stride;
    const float step = p.steps ? p.steps[n] : 1;
    for (int r = p.first; r < p.end; r++)
        out[r] = ((int32_t)float_bits(out[r]) - excess) * step * m->scale[r] + m->bias[r];
}

static inline void dense_portable(const Matrix *m, Product p) {
    for (int r = p.first; r < p.end; r++)
        for (int n = 0; n < p.count; n++) {
            const int8_t *row = m->weights + (size_t)r * m->columns, *x = p.inputs + n * m->columns;
            int32_t sum = 0;
            for (int c = 0; c < m->columns; c++) sum += row[c] * x[c];
            memcpy(p.outputs + n * p.output_stride + r, &sum, 4);
        }
    for (int n = 0; n < p.count; n++) rescale(m, p, n, 0);
}
