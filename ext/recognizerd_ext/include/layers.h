/* The network's layers. */
#pragma once
#include <math.h>
#include "dense.h"
#ifdef SIMD_X86
#include "dense_avx512.h"
#elif defined(SIMD_ARM)
#include "dense_neon.h"
#endif

static inline void dense(int simd, const Matrix *m, Product p) {
#ifdef HAS_AVX_VNNI
    if (simd == SIMD_AVX_VNNI) return dense_avx_vnni(m, p);
#endif
#ifdef SIMD_X86
    if (simd == SIMD_AVX512_BW) return dense_avx512_bw(m, p);
#elif defined(SIMD_ARM)
    if (simd != SIMD_PORTABLE) return simd == SIMD_NEON_DOT ? product_neon(m, p, 1) : product_neon(m, p, 0);
#endif
    SIMD_CALL(simd, dense, m, p);
}

INLINE void quantise_portable(const float *x, int count, float centre, float per_unit, int8_t *restrict out) {
    for (int i = 0; i < count; i++)
        out[i] = (int8_t)((int)(smaller(larger((x[i] - centre) * per_unit, -127), 127) + 128.5f) - 128);
}
SIMD_CLONES(quantise, (const float *x, int n, float c, float p, int8_t *o), (x, n, c, p, o))

/* Zero mean and unit variance, in steps of `step`; `count` is a multiple of 16. */
INLINE void normalise_portable(const float *x, int count, float step, int8_t *out) {
    float sums[16] = {0}, squares[16] = {0};
    for (int i = 0; i < count; i += 16)
#pragma GCC unroll 1
        for (int c = 0; c < 16; c++) sums[c] += x[i + c], squares[c] += x[i + c] * x[i + c];
    float mean = sum_of_16(sums) / count, variance = larger(sum_of_16(squares) / count - mean * mean, 0);
    quantise_portable(x, count, mean, 1 / (step * sqrtf(variance + 1e-5f)), out);
}
SIMD_CLONES(normalise, (const float *x, int n, float s, int8_t *o), (x, n, s, o))

/* A residual layer's sum. Given the `delayed` input of the step before, x first changes places with it. */
INLINE void add_rectified_portable(float *restrict x, const float *change, float *restrict delayed, int count) {
    for (int i = 0; delayed && i < count; i++) {
        const float earlier = delayed[i];
        delayed[i] = x[i], x[i] = earlier;
    }
    for (int i = 0; i < count; i++) x[i] += larger(change[i], 0);
}
SIMD_CLONES(add_rectified, (float *x, const float *c, float *d, int n), (x, c, d, n))

/* log(sum(exp(x))), for logits of a moderate size. Up to 15 floats after x[count-1] are read and ignored. */
INLINE float log_total_portable(const float *x, int count) {
    const int padded = (count + 15) & -16;
    float own[padded + 1], sums[16] = {0};
    for (int i = 0; i < padded; i++) {
        const uint32_t inside = (i - count) >> 31; /* a mask, since a branch would keep the loop scalar */
        own[i] = bits_float((float_bits(x[i]) & inside) | (float_bits(-1e30f) & ~inside));
    }
    const float top = largest(own, padded);
    for (int i = 0; i < padded; i += 16)
#pragma GCC unroll 1
        for (int c = 0; c < 16; c++) sums[c] += quick_exp(own[i + c] - top);
    return top + quick_log(sum_of_16(sums));
}
#ifdef SIMD_X86
TARGET_AVX2 static inline float log_total_avx2(const float *x, int count) { return log_total_portable(x, count); }
TARGET_AVX512 static inline float log_total_avx512(const float *x, int count) { return log_total_portable(x, count); }
#endif

#define to_int8(simd, ...) SIMD_CALL(simd, quantise, __VA_ARGS__)
#define normalised_int8(simd, ...) SIMD_CALL(simd, normalise, __VA_ARGS__)
#define add_rectified(simd, ...) SIMD_CALL(simd, add_rectified, __VA_ARGS__)
#define log_total(simd, ...) SIMD_CALL(simd, log_total, __VA_ARGS__)
