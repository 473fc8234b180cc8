/* Diagonal Gaussians and linear maps on feature vectors, padded with zeros to whole SIMD registers. */
#pragma once
#include "simd.h"

enum { PADDED = 48 };

/* A Gaussian is a row of scales, then a row of scaled means. out = base - sum (x * scale - scaled mean)^2. */
INLINE void log_densities_portable(const float *rows, const float *base, int count, const float *x,
                                   float *restrict out) {
    for (int g = 0; g < count; g++, rows += 2 * PADDED) {
        float lanes[16];
#pragma GCC unroll 1
        for (int i = 0; i < 16; i++) {
            float a = x[i] * rows[i] - rows[PADDED + i];
            float b = x[16 + i] * rows[16 + i] - rows[PADDED + 16 + i];
            float c = x[32 + i] * rows[32 + i] - rows[PADDED + 32 + i];
            lanes[i] = a * a + b * b + c * c;
        }
        out[g] = base[g] - sum_of_16(lanes);
    }
}
SIMD_CLONES(log_densities, (const float *r, const float *b, int n, const float *x, float *o), (r, b, n, x, o))

/* Replaces log densities by their shares of the sum, and returns the sum's log. */
INLINE float log_sum_portable(float *values, int count) {
    float best = values[0], total = 0;
    for (int g = 1; g < count; g++) best = larger(best, values[g]);
    for (int g = 0; g < count; g++) values[g] = quick_exp(values[g] - best);
    for (int g = 0; g < count; g++) total += values[g];
    for (int g = 0; g < count; g++) values[g] /= total;
    return best + quick_log(total);
}
INLINE void mix_portable(float *values, int count, float *result) { *result = log_sum_portable(values, count); }
SIMD_CLONES(mix, (float *v, int n, float *r), (v, n, r))

INLINE void project_portable(const float *matrix, int dims, const float *x, float *restrict out) {
    float sums[PADDED] = {0};
    for (int d = 0; d < dims; d++, matrix += PADDED)
#pragma GCC unroll 3
        for (int i = 0; i < PADDED; i++) sums[i] += x[d] * matrix[i];
    memcpy(out, sums, sizeof sums);
}
SIMD_CLONES(project, (const float *m, int n, const float *x, float *o), (m, n, x, o))

#define log_densities(simd, ...) SIMD_CALL(simd, log_densities, __VA_ARGS__)
#define mix(simd, ...) SIMD_CALL(simd, mix, __VA_ARGS__)
#define project(simd, ...) SIMD_CALL(simd, project, __VA_ARGS__)
