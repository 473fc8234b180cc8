/* The rescorer's parts other than its matrices. */
#pragma once
#include <math.h>
#include "simd.h"

enum { HEAD_WIDTH = 64, ATTENTION_REACH = 50, QUERIES = 4, KEY_SPAN = 128, USED_KEYS = 112 };
/* The last two are 2 * reach + QUERIES, rounded up to whole products and to whole vectors. */

/* `terms` are the gains and then the biases; `count` is a multiple of 16. */
INLINE void layer_norm_portable(const float *x, const float *terms, int count, float *restrict out) {
    float sums[16] = {0}, squares[16] = {0};
    for (int i = 0; i < count; i += 16)
#pragma GCC unroll 1
        for (int c = 0; c < 16; c++) sums[c] += x[i + c], squares[c] += x[i + c] * x[i + c];
    const float mean = sum_of_16(sums) / count;
    const float gain = 1 / sqrtf(larger(sum_of_16(squares) / count - mean * mean, 0) + 1e-5f);
    for (int i = 0; i < count; i++) out[i] = (x[i] - mean) * gain * terms[i] + terms[count + i];
}
SIMD_CLONES(layer_norm, (const float *x, const float *t, int n, float *o), (x, t, n, o))

/* By Page's approximation of the normal distribution; within 5e-4. */
INLINE void gelu_portable(float *x, int count) {
    for (int i = 0; i < count; i++) x[i] /= 1 + quick_exp(x[i] * (-1.5957691f - 0.0713548f * x[i] * x[i]));
}
SIMD_CLONES(gelu, (float *x, int n), (x, n))

typedef float Eight __attribute__((vector_size(32), aligned(4), may_alias));
typedef float Sixteen __attribute__((vector_size(64), aligned(4), may_alias));

/* out [QUERIES][columns] = left [QUERIES][depth] times right [depth][columns], where `columns` are those of
   `vectors` of a type, and all sums stay in registers. Each matrix is followed by its rows' spacing. */
#define SMALL_PRODUCT(name, Vector, vectors)                                                                    \
    INLINE void name(const float *left, int a, const float *right, int b, int depth, float *out, int o) {       \
        Vector sums[QUERIES * vectors] = {0};                                                                   \
        for (int k = 0; k < depth; k++)                                                                         \
            _Pragma("GCC unroll 16") for (int i = 0; i < QUERIES * vectors; i++)                                \
                sums[i] += left[i / vectors * a + k] * ((const Vector *)(right + k * b))[i % vectors];          \
        _Pragma("GCC unroll 16") for (int i = 0; i < QUERIES * vectors; i++)                                    \
            ((Vector *)(out + i / vectors * o))[i % vectors] = sums[i];                                         \
    }
SMALL_PRODUCT(product_of_16, Eight, 2)
SMALL_PRODUCT(product_of_64, Sixteen, 4)
#define small_product(wide, ...) ((wide) ? product_of_64(__VA_ARGS__) : product_of_16(__VA_ARGS__))

/* Of the scores low..high-1 among USED_KEYS, scaled for HEAD_WIDTH; the others become nought. */
INLINE void softmax(float *scores, int low, int high) {
    float sums[16] = {0};
    for (int i = 0; i < USED_KEYS; i++) scores[i] = (i >= low) & (i < high) ? scores[i] * 0.125f : -1e30f;
    const float top = largest(scores, USED_KEYS);
    for (int i = 0; i < USED_KEYS; i += 16)
#pragma GCC unroll 1
        for (int c = 0; c < 16; c++) sums[c] += scores[i + c] = quick_exp(larger(scores[i + c] - top, -40));
    const float share = 1 / sum_of_16(sums);
    for (int i = 0; i < USED_KEYS; i++) scores[i] *= share;
}

/* One head, whose queries are overwritten by what they gather. Steps are `spacing` apart, and there is room for
   whole fours of them. `spare` holds 2 * HEAD_WIDTH * (steps + KEY_SPAN) floats. */
INLINE void attend_by(const int wide, float *queries, const float *keys, const float *values, int spacing, int steps,
                      float *spare) {
    const int room = steps + KEY_SPAN, columns = wide ? 64 : 16;
    float *turned = spare, *packed = spare + HEAD_WIDTH * room, scores[QUERIES][KEY_SPAN];
    memset(turned, 0, HEAD_WIDTH * room * sizeof(float));
    for (int t = 0; t < steps; t++) {
        for (int d = 0; d < HEAD_WIDTH; d++) turned[d * room + t] = keys[t * spacing + d];
        memcpy(packed + t * HEAD_WIDTH, values + t * spacing, HEAD_WIDTH * sizeof(float));
    }
    memset(scores, 0, sizeof(scores));
    for (int t = 0; t < steps; t += QUERIES) {
        const int first = t > ATTENTION_REACH ? t - ATTENTION_REACH : 0, beyond = t + QUERIES + ATTENTION_REACH;
        const int count = (beyond < steps ? beyond : steps) - first;
        float *own = queries + t * spacing;
        for (int i = 0; i < count; i += columns)
            small_product(wide, own, spacing, turned + first + i, room, HEAD_WIDTH, scores[0] + i, KEY_SPAN);
        for (int q = 0; q < QUERIES; q++) {
            const int high = t + q + ATTENTION_REACH + 1 - first;
            softmax(scores[q], t + q - ATTENTION_REACH - first, high < count ? high : count);
        }
        for (int d = 0; d < HEAD_WIDTH; d += columns)
            small_product(wide, scores[0], KEY_SPAN, packed + first * HEAD_WIDTH + d, HEAD_WIDTH, count, own + d, spacing);
    }
}
#define ATTEND(target, variant, wide)                                                                              \
    target static inline void attend_##variant(float *q, const float *k, const float *v, int s, int n, float *r) { \
        attend_by(wide, q, k, v, s, n, r);                                                                         \
    }
ATTEND(, portable, 0)
#ifdef SIMD_X86
ATTEND(TARGET_AVX2, avx2, 0)
ATTEND(TARGET_AVX512, avx512, 1)
#endif

#define layer_norm(simd, ...) SIMD_CALL(simd, layer_norm, __VA_ARGS__)
#define gelu(simd, ...) SIMD_CALL(simd, gelu, __VA_ARGS__)
#define attend(simd, ...) SIMD_CALL(simd, attend, __VA_ARGS__)
