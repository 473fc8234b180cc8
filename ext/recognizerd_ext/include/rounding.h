/* Floats to int8 and back, in one trip through memory each. Rows are `count` long. */
#pragma once
#include <math.h>
#include "simd.h"

/* The bits of non-negative floats sort as integers do, and that maximum vectorises. */
INLINE int32_t magnitude(float x) { return float_bits(x) & 0x7fffffff; }
INLINE float step_for(int32_t top) { return larger(bits_float(top), 1e-20f) / 127; }
INLINE int8_t rounded(float x) { return (int8_t)((int)(x + 128.5f) - 128); }

/* Of a row times `weights`; `step` becomes the worth of one. */
INLINE void round_row_portable(const float *x, const float *weights, int count, int8_t *restrict out, float *step) {
    int32_t top = 0;
    for (int i = 0; i < count; i++) top = magnitude(x[i] * weights[i]) > top ? magnitude(x[i] * weights[i]) : top;
    const float per_unit = 1 / (*step = step_for(top));
    for (int i = 0; i < count; i++) out[i] = rounded(x[i] * weights[i] * per_unit);
}
SIMD_CLONES(round_row, (const float *x, const float *w, int n, int8_t *o, float *s), (x, w, n, o, s))

/* Of `rows`, each times its weight, with a step for each column. */
INLINE void round_columns_portable(const float *x, const float *weights, int rows, int count, int8_t *restrict out,
                                   float *restrict steps) {
    int32_t tops[count];
    float per_unit[count];
    memset(tops, 0, sizeof(tops));
    for (size_t r = 0; r < (size_t)rows; r++)
        for (int i = 0; i < count; i++) {
            int32_t own = magnitude(x[r * count + i] * weights[r]);
            tops[i] = own > tops[i] ? own : tops[i];
        }
    for (int i = 0; i < count; i++) per_unit[i] = 1 / (steps[i] = step_for(tops[i]));
    for (size_t r = 0; r < (size_t)rows; r++)
        for (int i = 0; i < count; i++) out[r * count + i] = rounded(x[r * count + i] * weights[r] * per_unit[i]);
}
SIMD_CLONES(round_columns, (const float *x, const float *w, int r, int n, int8_t *o, float *s), (x, w, r, n, o, s))

/* A row that holds integer sums, to floats in place. */
INLINE void restore_row_portable(float *restrict x, int count, float step, const float *steps, const float *bias) {
    for (int i = 0; i < count; i++) x[i] = (int32_t)float_bits(x[i]) * step * steps[i] + bias[i];
}
SIMD_CLONES(restore_row, (float *x, int n, float s, const float *t, const float *b), (x, n, s, t, b))

#define round_row(simd, ...) SIMD_CALL(simd, round_row, __VA_ARGS__)
#define round_columns(simd, ...) SIMD_CALL(simd, round_columns, __VA_ARGS__)
#define restore_row(simd, ...) SIMD_CALL(simd, restore_row, __VA_ARGS__)
