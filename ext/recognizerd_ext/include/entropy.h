/* Count-weighted entropy of a sum of counts. */
#pragma once
#include "simd.h"

/* N * H of a + sign * b, summed over `parts` distributions of `size` bins; size is a multiple of 16. */
INLINE void entropy_of_portable(const float *a, const float *b, float sign, int parts, int size, double *result) {
    *result = 0;
    for (int part = 0; part < parts; part++) {
        float counts[16] = {0}, terms[16] = {0};
        for (int k = 0; k < size; k += 16, a += 16, b += 16)
#pragma GCC unroll 1
            for (int i = 0; i < 16; i++) {
                float count = larger(a[i] + sign * b[i], 1e-12f);
                counts[i] += count, terms[i] += count * quick_log(count);
            }
        float total = sum_of_16(counts);
        *result += (double)total * quick_log(total) - sum_of_16(terms);
    }
}
SIMD_CLONES(entropy_of, (const float *a, const float *b, float s, int p, int n, double *r), (a, b, s, p, n, r))

#define entropy_of(simd, ...) SIMD_CALL(simd, entropy_of, __VA_ARGS__)
