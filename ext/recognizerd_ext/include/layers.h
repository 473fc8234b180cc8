/* The network's layers. Weights and inputs are int8 in -127..127; every variant gives the same integer sums. */
#pragma once
#include <math.h>
#include "simd.h"

enum { BLOCK_ROWS = 16 };

/* `columns` is a multiple of 64. The weights are row-major, except for VNNI: there they have 128 added, since one
   side must be unsigned, and lie as [blocks of rows][columns / 4][BLOCK_ROWS][4], so that no lanes need adding up. */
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
} Product;

/* The last group of four repeats its last row rather than read past it. */
INLINE void four_rows(const Matrix *m, int first, int end, const int8_t **row) {
    for (int i = 0; i < 4; i++) row[i] = m->weights + (size_t)(first + i < end ? first + i : end - 1) * m->columns;
}

/* Turns the integer sums that output `n` holds into floats. */
INLINE void rescale(const Matrix *m, Product p, int n, int32_t excess) {
    float *restrict out = p.outputs + n * p.output_stride;
    for (int r = p.first; r < p.end; r++) out[r] = ((int32_t)float_bits(out[r]) - excess) * m->scale[r] + m->bias[r];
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

#ifdef SIMD_X86
/* Moving the input's sign to the weight keeps the 16-bit pair sums from saturating. */
TARGET_AVX2 static inline void dense_avx2(const Matrix *m, Product p) {
    const __m256i ones = _mm256_set1_epi16(1);
    for (int r = p.first; r < p.end; r += 4) {
        const int8_t *row[4];
        four_rows(m, r, p.end, row);
        for (int n = 0; n < p.count; n++) {
            __m256i sum[4] = {0};
            for (int c = 0; c < m->columns; c += 32) {
                __m256i input = _mm256_loadu_si256((const __m256i *)(p.inputs + n * m->columns + c));
                __m256i size = _mm256_abs_epi8(input);
                for (int i = 0; i < 4; i++) {
                    __m256i weight = _mm256_sign_epi8(_mm256_loadu_si256((const __m256i *)(row[i] + c)), input);
                    sum[i] = _mm256_add_epi32(sum[i], _mm256_madd_epi16(_mm256_maddubs_epi16(size, weight), ones));
                }
            }
            __m256i all = _mm256_hadd_epi32(_mm256_hadd_epi32(sum[0], sum[1]), _mm256_hadd_epi32(sum[2], sum[3]));
            _mm_storeu_si128((__m128i *)(p.outputs + n * p.output_stride + r),
                             _mm_add_epi32(_mm256_castsi256_si128(all), _mm256_extracti128_si256(all, 1)));
        }
    }
    for (int n = 0; n < p.count; n++) rescale(m, p, n, 0);
}

/* `blocks` of rows from row r, times inputs n..n+width-1, all in registers. */
TARGET_AVX512 INLINE void tile_avx512(const Matrix *m, Product p, int r, int n, const int blocks, const int width) {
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
            int32_t four;
            memcpy(&four, inputs + k * columns + c, 4);
            __m512i input = _mm512_set1_epi32(four);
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

TARGET_AVX512 INLINE void blocks_avx512(const Matrix *m, Product p, int r, const int blocks) {
    int n = 0;
    for (; n + 8 <= p.count; n += 8) tile_avx512(m, p, r, n, blocks, 8);
    for (; n + 3 <= p.count; n += 3) tile_avx512(m, p, r, n, blocks, 3);
    for (; n < p.count; n++) tile_avx512(m, p, r, n, blocks, 1);
}

TARGET_AVX512 static inline void dense_avx512(const Matrix *m, Product p) {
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
#endif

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

/* log(sum(exp(x))), for logits of a moderate size. Up to 15 floats after x[count-1] are read and ignored. */
INLINE float log_total_portable(const float *x, int count) {
    float tops[16], sums[16] = {0}, top = -1e30f;
    for (int c = 0; c < 16; c++) tops[c] = top;
    for (int i = 0; i < count; i += 16)
#pragma GCC unroll 1
        for (int c = 0; c < 16; c++) {
            float value = x[i + c];
            tops[c] = larger(tops[c], i + c < count ? value : -1e30f);
        }
    for (int c = 0; c < 16; c++) top = larger(top, tops[c]);
    for (int i = 0; i < count; i += 16)
#pragma GCC unroll 1
        for (int c = 0; c < 16; c++) {
            float value = x[i + c];
            sums[c] += quick_exp(i + c < count ? value - top : -80);
        }
    return top + quick_log(sum_of_16(sums));
}
#ifdef SIMD_X86
TARGET_AVX2 static inline float log_total_avx2(const float *x, int count) { return log_total_portable(x, count); }
TARGET_AVX512 static inline float log_total_avx512(const float *x, int count) { return log_total_portable(x, count); }
#endif

#define dense(simd, ...) SIMD_CALL(simd, dense, __VA_ARGS__)
#define to_int8(simd, ...) SIMD_CALL(simd, quantise, __VA_ARGS__)
#define normalised_int8(simd, ...) SIMD_CALL(simd, normalise, __VA_ARGS__)
#define log_total(simd, ...) SIMD_CALL(simd, log_total, __VA_ARGS__)
