/* The products of dense.h in 512 bits, with VNNI or without. */
#pragma once
#include "dense_avx2.h"

#define TARGET_VNNI512 __attribute__((target(AVX512_FEATURES ",avx512vnni")))

TARGET_AVX512 INLINE __m512i four_inputs_avx512(const void *inputs) {
    int32_t four;
    memcpy(&four, inputs, 4);
    return _mm512_set1_epi32(four);
}

/* `blocks` of rows from row r, times inputs n..n+width-1, all in registers. */
TARGET_VNNI512 INLINE void tile_avx512(const Matrix *m, Product p, int r, int n, const int blocks, const int width) {
    const size_t columns = m->columns;
    const int8_t *weights = m->weights + r * columns, *inputs = p.inputs + n * columns;
    __m512i sum[8][2] = {0};
    for (size_t c = 0; c < columns; c += 4) {
        __m512i weight[2];
#pragma GCC unroll 2
        for (int b = 0; b < blocks; b++) {
            weight[b] = _mm512_loadu_si512(weights + BLOCK_ROWS * (b * columns + c));
            if (width > 1) __builtin_prefetch(weights + BLOCK_ROWS * ((b + 2) * columns + c), 0, 2);
        }
#pragma GCC unroll 8
        for (int k = 0; k < width; k++) {
            const __m512i input = four_inputs_avx512(inputs + k * columns + c);
            /* Spelled out because GCC 12 copies the intrinsic's accumulator on every turn. */
#pragma GCC unroll 2
            for (int b = 0; b < blocks; b++) __asm__("vpdpbusd %2, %1, %0" : "+v"(sum[k][b]) : "v"(weight[b]), "v"(input));
        }
    }
#pragma GCC unroll 8
    for (int k = 0; k < width; k++)
#pragma GCC unroll 2
        for (int b = 0; b < blocks; b++)
            _mm512_storeu_si512(p.outputs + (n + k) * p.output_stride + r + BLOCK_ROWS * b, sum[k][b]);
}

TARGET_VNNI512 INLINE void blocks_avx512(const Matrix *m, Product p, int r, const int blocks) {
    int n = 0;
    for (; n + 8 <= p.count; n += 8) tile_avx512(m, p, r, n, blocks, 8);
    for (; n + 3 <= p.count; n += 3) tile_avx512(m, p, r, n, blocks, 3);
    for (; n < p.count; n++) tile_avx512(m, p, r, n, blocks, 1);
}

TARGET_VNNI512 static inline void dense_avx512(const Matrix *m, Product p) {
    int r = p.first / BLOCK_ROWS * BLOCK_ROWS;
    for (; r + BLOCK_ROWS < p.end; r += 2 * BLOCK_ROWS) blocks_avx512(m, p, r, 2);
    if (r < p.end) blocks_avx512(m, p, r, 1);
    for (int n = 0; n < p.count; n++) {
        __m512i excess = _mm512_setzero_si512(); /* what the 128 in every weight added */
        for (int c = 0; c < m->columns; c += 64)
            excess = _mm512_dpbusd_epi32(excess, _mm512_set1_epi8(-128), _mm512_loadu_si512(p.inputs + n * m->columns + c));
        rescale(m, p, n, _mm512_reduce_add_epi32(excess));
    }
}

TARGET_AVX512 INLINE __m512i add_widened_bw(__m512i sum, __m512i lanes) {
    return _mm512_add_epi32(sum, _mm512_madd_epi16(lanes, _mm512_set1_epi16(1)));
}

/* Without VNNI, as in AVX2: adds a run of columns from c, in `blocks` of rows and for `width` inputs, to the sums. */
TARGET_AVX512 INLINE void run_bw(__m512i sum[3][4], const int8_t *weights, size_t columns, const SplitInput *inputs, size_t c,
                                 const int blocks, const int width) {
    __m512i lanes[3][4], weight[4];
#pragma GCC unroll 4
    for (int four = 0; four < RUN; four += 4) {
#pragma GCC unroll 4
        for (int b = 0; b < blocks; b++) {
            weight[b] = _mm512_loadu_si512(weights + BLOCK_ROWS * (b * columns + c + four));
            __asm__("" : "+v"(weight[b])); /* or GCC loads it again for every input */
        }
#pragma GCC unroll 3
        for (int k = 0; k < width; k++) {
            const __m512i input = four_inputs_avx512(inputs[k].tame + c + four);
#pragma GCC unroll 4
            for (int b = 0; b < blocks; b++) {
                const __m512i before = four ? lanes[k][b] : four_inputs_avx512(inputs[k].offsets + c / RUN);
                lanes[k][b] = _mm512_add_epi16(before, _mm512_maddubs_epi16(weight[b], input));
                __asm__("" : "+v"(lanes[k][b])); /* or it reorders the sums */
                if (four == RUN - 4) sum[k][b] = add_widened_bw(sum[k][b], lanes[k][b]);
            }
        }
    }
}

TARGET_AVX512 INLINE void tile_bw(const Matrix *m, Product p, const SplitInput *inputs, int r, int n, const int blocks,
                                  const int width) {
    const size_t columns = m->columns;
    const int8_t *weights = m->weights + r * columns;
    __m512i sum[3][4] = {0};
    const int8_t *later = weights + (4 * BLOCK_ROWS + 4 * n) * columns; /* each input fetches four of the next rows */
    for (size_t c = 0; c < columns; c += RUN) {
        for (int k = 0; k < width && blocks > 1; k++) __builtin_prefetch(later + 4 * (width * c + RUN * k), 0, 2);
        run_bw(sum, weights, columns, inputs + n, c, blocks, width);
    }
#pragma GCC unroll 3
    for (int k = 0; k < width; k++) {
        const SplitInput x = inputs[n + k];
        for (int i = 0; i < x.wild_count; i++) {
            const __m512i whole = four_inputs_avx512(x.whole + x.wild[i]);
            const __m512i half = _mm512_broadcast_i32x8(halved_avx2(_mm512_castsi512_si256(whole)));
#pragma GCC unroll 4
            for (int b = 0; b < blocks; b++) {
                const __m512i weight = _mm512_loadu_si512(weights + BLOCK_ROWS * (b * columns + x.wild[i]));
                sum[k][b] = add_widened_bw(sum[k][b], _mm512_maddubs_epi16(weight, half));
                sum[k][b] = add_widened_bw(sum[k][b], _mm512_maddubs_epi16(weight, _mm512_sub_epi8(whole, half)));
            }
        }
#pragma GCC unroll 4
        for (int b = 0; b < blocks; b++)
            _mm512_storeu_si512(p.outputs + (n + k) * p.output_stride + r + BLOCK_ROWS * b, sum[k][b]);
    }
}

TARGET_AVX512 INLINE void blocks_bw(const Matrix *m, Product p, const SplitInput *inputs, int r, const int blocks) {
    int n = 0;
    for (; n + 3 <= p.count && n + 4 != p.count; n += 3) tile_bw(m, p, inputs, r, n, blocks, 3);
    for (; n + 2 <= p.count; n += 2) tile_bw(m, p, inputs, r, n, blocks, 2);
    if (n < p.count) tile_bw(m, p, inputs, r, n, blocks, 1);
}

TARGET_AVX512 static inline void dense_avx512_bw(const Matrix *m, Product p) {
    SplitInput inputs[p.count];
    int8_t tame[p.count][m->columns];
    int32_t offsets[p.count][m->columns / RUN];
    int wild[p.count][m->columns / 4], r = p.first / BLOCK_ROWS * BLOCK_ROWS;
    for (int n = 0; n < p.count; n++) inputs[n] = split_avx2(p.inputs + n * m->columns, m->columns, tame[n], offsets[n], wild[n]);
    for (; r + 3 * BLOCK_ROWS < p.end; r += 4 * BLOCK_ROWS) blocks_bw(m, p, inputs, r, 4);
    for (; r < p.end; r += BLOCK_ROWS) blocks_bw(m, p, inputs, r, 1);
    for (int n = 0; n < p.count; n++) rescale(m, p, n, excess_avx2(inputs[n], m->columns, 0));
}
