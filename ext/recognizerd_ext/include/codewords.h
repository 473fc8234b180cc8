/* The nearest few codewords of a codebook of diagonal Gaussians.

   A codebook is blocks of 16 codewords. A block is 1 + 2 * dims rows of 16 floats: each codeword's base cost,
   then per dimension a scale and a scaled mean. cost = base + sum (x * scale - scaled mean)^2.
   Costs are never negative, so their bits sort as integers; the low byte is replaced by the codeword's index,
   which makes "the best four" a matter of integer minima with no branch. */
#pragma once
#include "simd.h"

enum { BEST_CODEWORDS = 4, MAX_CODEWORDS = 256 };

/* Subtracting the last winner + 1 wraps every earlier winner round to the top. */
INLINE void smallest_keys(const uint32_t *keys, int count, uint32_t *best) {
    uint32_t taken = 0;
    for (int rank = 0; rank < BEST_CODEWORDS; rank++) {
        uint32_t least = UINT32_MAX;
        for (int k = 0; k < count; k++) least = keys[k] - taken < least ? keys[k] - taken : least;
        best[rank] = least + taken, taken = best[rank] + 1;
    }
}

static inline void best_codewords_portable(const float *book, int blocks, int dims, const float *x, uint32_t *best) {
    uint32_t keys[MAX_CODEWORDS];
    for (int b = 0; b < blocks; b++) {
        float cost[16];
        memcpy(cost, book, sizeof cost), book += 16;
        for (int d = 0; d < dims; d++, book += 32)
#pragma GCC unroll 1
            for (int c = 0; c < 16; c++) {
                float distance = x[d] * book[c] - book[16 + c];
                cost[c] += distance * distance;
            }
        for (int c = 0; c < 16; c++) keys[16 * b + c] = (float_bits(cost[c]) & ~255u) | (16 * b + c);
    }
    smallest_keys(keys, 16 * blocks, best);
}

#ifdef SIMD_X86
TARGET_AVX2 static inline void best_codewords_avx2(const float *book, int blocks, int dims, const float *x,
                                                   uint32_t *best) {
    uint32_t keys[MAX_CODEWORDS];
    const __m256i lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), high = _mm256_set1_epi32(~255);
    for (int b = 0; b < blocks; b++) {
        __m256 cost[2] = {_mm256_loadu_ps(book), _mm256_loadu_ps(book + 8)};
        book += 16;
        for (int d = 0; d < dims; d++, book += 32)
            for (int h = 0; h < 2; h++) {
                __m256 distance = _mm256_fmsub_ps(_mm256_set1_ps(x[d]), _mm256_loadu_ps(book + 8 * h),
                                                  _mm256_loadu_ps(book + 16 + 8 * h));
                cost[h] = _mm256_fmadd_ps(distance, distance, cost[h]);
            }
        for (int h = 0; h < 2; h++) {
            __m256i index = _mm256_add_epi32(lanes, _mm256_set1_epi32(16 * b + 8 * h));
            __m256i key = _mm256_or_si256(_mm256_and_si256(_mm256_castps_si256(cost[h]), high), index);
            _mm256_storeu_si256((__m256i *)(keys + 16 * b + 8 * h), key);
        }
    }
    smallest_keys(keys, 16 * blocks, best);
}

TARGET_AVX512 static inline void best_codewords_avx512(const float *book, int blocks, int dims, const float *x,
                                                       uint32_t *best) {
    const __m512i high = _mm512_set1_epi32(~255);
    __m512i index = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    __m512i ranked[BEST_CODEWORDS]; /* each lane's best keys so far, in order */
    for (int rank = 0; rank < BEST_CODEWORDS; rank++) ranked[rank] = _mm512_set1_epi32(-1);
    for (int b = 0; b < blocks; b++) {
        __m512 cost = _mm512_loadu_ps(book);
        book += 16;
        for (int d = 0; d < dims; d++, book += 32) {
            __m512 distance = _mm512_fmsub_ps(_mm512_set1_ps(x[d]), _mm512_loadu_ps(book), _mm512_loadu_ps(book + 16));
            cost = _mm512_fmadd_ps(distance, distance, cost);
        }
        __m512i key = _mm512_or_si512(_mm512_and_si512(_mm512_castps_si512(cost), high), index);
        index = _mm512_add_epi32(index, _mm512_set1_epi32(16));
        for (int rank = 0; rank < BEST_CODEWORDS; rank++) {
            __m512i loser = _mm512_max_epu32(ranked[rank], key);
            ranked[rank] = _mm512_min_epu32(ranked[rank], key), key = loser;
        }
    }
    for (int rank = 0; rank < BEST_CODEWORDS; rank++) {
        best[rank] = _mm512_reduce_min_epu32(ranked[0]);
        __mmask16 winner = _mm512_cmpeq_epi32_mask(ranked[0], _mm512_set1_epi32(best[rank]));
        for (int r = 0; r + 1 < BEST_CODEWORDS; r++) ranked[r] = _mm512_mask_mov_epi32(ranked[r], winner, ranked[r + 1]);
    }
}
#endif

#ifdef SIMD_ARM
static inline void best_codewords_neon(const float *book, int blocks, int dims, const float *x, uint32_t *best) {
    uint32x4_t index = {0, 1, 2, 3}, ranked[BEST_CODEWORDS]; /* each lane's best keys so far, in order */
    for (int rank = 0; rank < BEST_CODEWORDS; rank++) ranked[rank] = vdupq_n_u32(UINT32_MAX);
    for (int b = 0; b < blocks; b++) {
        float32x4_t cost[4];
        for (int q = 0; q < 4; q++) cost[q] = vld1q_f32(book + 4 * q);
        book += 16;
        for (int d = 0; d < dims; d++, book += 32)
            for (int q = 0; q < 4; q++) {
                float32x4_t distance = vfmsq_n_f32(vld1q_f32(book + 16 + 4 * q), vld1q_f32(book + 4 * q), x[d]);
                cost[q] = vfmaq_f32(cost[q], distance, distance);
            }
        for (int q = 0; q < 4; q++, index = vaddq_u32(index, vdupq_n_u32(4))) {
            uint32x4_t key = vbslq_u32(vdupq_n_u32(255), index, vreinterpretq_u32_f32(cost[q]));
            for (int rank = 0; rank < BEST_CODEWORDS; rank++) {
                uint32x4_t loser = vmaxq_u32(ranked[rank], key);
                ranked[rank] = vminq_u32(ranked[rank], key), key = loser;
            }
        }
    }
    uint32_t keys[4 * BEST_CODEWORDS];
    for (int rank = 0; rank < BEST_CODEWORDS; rank++) vst1q_u32(keys + 4 * rank, ranked[rank]);
    smallest_keys(keys, 4 * BEST_CODEWORDS, best);
}
#define best_codewords(simd, ...) ((simd) == SIMD_PORTABLE ? best_codewords_portable : best_codewords_neon)(__VA_ARGS__)
#else
#define best_codewords(simd, ...) SIMD_CALL(simd, best_codewords, __VA_ARGS__)
#endif

/* Each key's density relative to the cost `least`, and no lower than exp(-depth). */
INLINE void densities_portable(const uint32_t *keys, int count, float least, float depth, float *restrict out) {
    for (int k = 0; k < count; k++) out[k] = quick_exp(larger(least - bits_float(keys[k] & ~255u), -depth));
}
SIMD_CLONES(densities, (const uint32_t *k, int n, float l, float d, float *o), (k, n, l, d, o))

#define densities(simd, ...) SIMD_CALL(simd, densities, __VA_ARGS__)
