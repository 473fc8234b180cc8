/* The products of dense.h in 256 bits, with VNNI or without. */
#pragma once
#include "dense.h"

/* sum += the products of unsigned and signed bytes, in fours. A test defines it otherwise where no processor has it. */
#ifndef DOT_AVX_VNNI
#define DOT_AVX_VNNI(sum, a, b) __asm__("%{vex%} vpdpbusd %2, %1, %0" : "+x"(sum) : "x"(a), "x"(b))
#endif

/* Without VNNI, the sums over a RUN of columns are kept in 16 bits, so that few need widening. A lane takes two of
   every four columns. It may wrap on the way: what counts is that it fits once the 128 in each weight is taken off. */
enum { RUN = 16, MOST_IN_PAIR = 128, MOST_IN_LANE = 258 /* of the inputs' magnitudes: 32767 / 255, and / 127 */ };

/* Few fours of an input are too large for that. They are left out of `tame`, and multiplied apart, in two halves. */
typedef struct {
    const int8_t *whole, *tame;
    const int32_t *offsets; /* by run: what two lanes start from */
    const int *wild;        /* their first columns */
    int wild_count;
} SplitInput;

/* In each four's two lanes, the totals of its run's. */
TARGET_AVX2 INLINE __m256i run_totals_avx2(__m256i pairs) {
    pairs = _mm256_add_epi16(pairs, _mm256_shuffle_epi32(pairs, 0x4e));
    return _mm256_add_epi16(pairs, _mm256_shuffle_epi32(pairs, 0xb1));
}

TARGET_AVX2 INLINE SplitInput split_avx2(const int8_t *input, int columns, int8_t *tame, int32_t *offsets, int *wild) {
    const __m256i ones = _mm256_set1_epi8(1), nought = _mm256_setzero_si256();
    int count = 0;
    for (int c = 0; c < columns; c += 2 * RUN) {
        __m256i x = _mm256_loadu_si256((const __m256i *)(input + c)), pairs = _mm256_maddubs_epi16(_mm256_abs_epi8(x), ones);
        /* A lane that overflows loses only the fours that take more than their share. */
        __m256i full = _mm256_cmpgt_epi16(run_totals_avx2(pairs), _mm256_set1_epi16(MOST_IN_LANE));
        __m256i most = _mm256_blendv_epi8(_mm256_set1_epi16(MOST_IN_PAIR), _mm256_set1_epi16(MOST_IN_LANE * 4 / RUN), full);
        __m256i kept = _mm256_cmpeq_epi32(_mm256_cmpgt_epi16(pairs, most), nought);
        _mm256_storeu_si256((__m256i *)(tame + c), x = _mm256_and_si256(x, kept));
        __m256i offset = _mm256_mullo_epi16(run_totals_avx2(_mm256_maddubs_epi16(ones, x)), _mm256_set1_epi16(-128));
        offsets[c / RUN] = _mm256_extract_epi32(offset, 0), offsets[c / RUN + 1] = _mm256_extract_epi32(offset, 4);
        for (unsigned fours = 255 ^ _mm256_movemask_ps(_mm256_castsi256_ps(kept)); fours; fours &= fours - 1)
            wild[count++] = c + 4 * __builtin_ctz(fours);
    }
    return (SplitInput){input, tame, offsets, wild, count};
}

TARGET_AVX2 INLINE __m256i four_inputs_avx2(const void *inputs) {
    int32_t four;
    memcpy(&four, inputs, 4);
    return _mm256_set1_epi32(four);
}

/* Of four columns, in the h-th eight of rows. */
TARGET_AVX2 INLINE __m256i four_weights_avx2(const int8_t *weights, size_t columns, size_t c, int h) {
    return _mm256_loadu_si256((const __m256i *)(weights + BLOCK_ROWS * (h / 2 * columns + c)) + h % 2);
}

TARGET_AVX2 INLINE __m256i widened_avx2(__m256i lanes) { return _mm256_madd_epi16(lanes, _mm256_set1_epi16(1)); }

TARGET_AVX2 INLINE __m256i halved_avx2(__m256i inputs) {
    return _mm256_sign_epi8(_mm256_avg_epu8(_mm256_abs_epi8(inputs), _mm256_setzero_si256()), inputs);
}

/* Adds a run of columns from c, in `eights` of rows and for `width` inputs, to the sums [width][eights]. */
TARGET_AVX2 INLINE void run_avx2(__m256i *sum, const int8_t *weights, size_t columns, const SplitInput *inputs, size_t c,
                                 const int eights, const int width, const int vnni) {
    __m256i lanes[8], *totals = vnni ? sum : lanes;
#pragma GCC unroll 8
    for (int i = 0; i < width * eights; i++)
        if (!vnni) lanes[i] = four_inputs_avx2(inputs[i / eights].offsets + c / RUN);
#pragma GCC unroll 4
    for (int four = 0; four < RUN; four += 4)
#pragma GCC unroll 8
        for (int i = 0; i < width * eights; i++) {
            const __m256i weight = four_weights_avx2(weights, columns, c + four, i % eights);
            const __m256i input = four_inputs_avx2(inputs[i / eights].tame + c + four);
            if (vnni) DOT_AVX_VNNI(totals[i], weight, input);
            else totals[i] = _mm256_add_epi16(totals[i], _mm256_maddubs_epi16(weight, input));
            __asm__("" : "+x"(totals[i])); /* or GCC reorders the sums, and runs out of registers */
        }
#pragma GCC unroll 8
    for (int i = 0; i < width * eights; i++)
        if (!vnni) sum[i] = _mm256_add_epi32(sum[i], widened_avx2(lanes[i]));
}

/* `eights` of rows from row r, times inputs n..n+width-1, all in registers. */
TARGET_AVX2 INLINE void tile_avx2(const Matrix *m, Product p, const SplitInput *inputs, int r, int n, const int eights,
                                  const int width, const int vnni) {
    const size_t columns = m->columns;
    const int8_t *weights = m->weights + r * columns;
    __m256i sum[8] = {0};
    for (size_t c = 0; c < columns; c += RUN) run_avx2(sum, weights, columns, inputs + n, c, eights, width, vnni);
#pragma GCC unroll 2
    for (int k = 0; k < width; k++) {
        const SplitInput x = inputs[n + k];
        __m256i *own = sum + eights * k, *out = (__m256i *)(p.outputs + (n + k) * p.output_stride + r);
        for (int i = 0; !vnni && i < x.wild_count; i++) {
            const __m256i whole = four_inputs_avx2(x.whole + x.wild[i]), half = halved_avx2(whole);
#pragma GCC unroll 8
            for (int h = 0; h < eights; h++) {
                const __m256i weight = four_weights_avx2(weights, columns, x.wild[i], h);
                own[h] = _mm256_add_epi32(own[h], widened_avx2(_mm256_maddubs_epi16(weight, half)));
                own[h] = _mm256_add_epi32(own[h], widened_avx2(_mm256_maddubs_epi16(weight, _mm256_sub_epi8(whole, half))));
            }
        }
#pragma GCC unroll 8
        for (int h = 0; h < eights; h++) _mm256_storeu_si256(out + h, own[h]);
    }
}

TARGET_AVX2 INLINE void blocks_avx2(const Matrix *m, Product p, const SplitInput *inputs, int r, const int blocks,
                                    const int vnni) {
    int n = 0;
    for (; n + 2 <= p.count; n += 2) tile_avx2(m, p, inputs, r, n, 2 * blocks, 2, vnni);
    if (n < p.count) tile_avx2(m, p, inputs, r, n, 2 * blocks, 1, vnni);
}

/* What the 128 in every weight added to an input's sums, and no offset took off. */
TARGET_AVX2 INLINE int32_t excess_avx2(SplitInput x, size_t columns, const int vnni) {
    int32_t total = 0;
    for (size_t c = 0; vnni && c < columns; c++) total += x.tame[c];
    for (int i = 0; !vnni && i < x.wild_count; i++)
        for (int c = 0; c < 4; c++) total += x.whole[x.wild[i] + c];
    return 128 * total;
}

TARGET_AVX2 INLINE void product_avx2(const Matrix *m, Product p, const int vnni) {
    SplitInput inputs[p.count];
    int8_t tame[p.count][m->columns];
    int32_t offsets[p.count][m->columns / RUN];
    int wild[p.count][m->columns / 4], r = p.first / BLOCK_ROWS * BLOCK_ROWS;
    for (int n = 0; n < p.count; n++) {
        const int8_t *x = p.inputs + n * m->columns;
        inputs[n] = vnni ? (SplitInput){.tame = x} : split_avx2(x, m->columns, tame[n], offsets[n], wild[n]);
    }
    /* Two blocks stay in the nearest cache for every vector. */
    for (; r + BLOCK_ROWS < p.end; r += 2 * BLOCK_ROWS) blocks_avx2(m, p, inputs, r, 2, vnni);
    if (r < p.end) blocks_avx2(m, p, inputs, r, 1, vnni);
    for (int n = 0; n < p.count; n++) rescale(m, p, n, excess_avx2(inputs[n], m->columns, vnni));
}

TARGET_AVX2 static inline void dense_avx2(const Matrix *m, Product p) { product_avx2(m, p, 0); }
#ifdef HAS_AVX_VNNI
TARGET_AVX2 static inline void dense_avx_vnni(const Matrix *m, Product p) { product_avx2(m, p, 1); }
#endif
