/* The network's layers. Weights and inputs are int8 in -127..127; every variant gives the same integer sums. */
#pragma once
#include <math.h>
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

INLINE int takes_blocks(int simd) { return simd == SIMD_AVX2 || simd == SIMD_AVX_VNNI || simd == SIMD_AVX512; }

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

#ifdef SIMD_X86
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
            const __m256i whole = four_inputs_avx2(x.whole + x.wild[i]);
            const __m256i half = _mm256_sign_epi8(_mm256_avg_epu8(_mm256_abs_epi8(whole), _mm256_setzero_si256()), whole);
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
    for (int n = 0; n < p.count; n++) {
        const int8_t *x = p.inputs + n * m->columns;
        int32_t total = 0; /* times the 128 in every weight, where no offset took that off */
        for (size_t c = 0; c < (size_t)m->columns; c++) total += x[c] - (vnni ? 0 : tame[n][c]);
        rescale(m, p, n, 128 * total);
    }
}

TARGET_AVX2 static inline void dense_avx2(const Matrix *m, Product p) { product_avx2(m, p, 0); }
#ifdef HAS_AVX_VNNI
TARGET_AVX2 static inline void dense_avx_vnni(const Matrix *m, Product p) { product_avx2(m, p, 1); }
#endif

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

#ifdef SIMD_ARM
/* sum += sixteen products, in fours. The dot product is spelled out so that the file needs no newer -march. */
INLINE int32x4_t add_products_neon(int32x4_t sum, int8x16_t a, int8x16_t b, const int dot) {
    if (!dot) return vpadalq_s16(sum, vmlal_high_s8(vmull_s8(vget_low_s8(a), vget_low_s8(b)), a, b));
#ifdef __ARM_FEATURE_DOTPROD
    return vdotq_s32(sum, a, b);
#else
    __asm__(".arch armv8.2-a+dotprod\n\tsdot %0.4s, %1.16b, %2.16b" : "+w"(sum) : "w"(a), "w"(b));
    return sum;
#endif
}

/* Four rows from row r, times inputs n..n+width-1. The last rows are repeated rather than read past. */
INLINE void tile_neon(const Matrix *m, Product p, int r, int n, const int width, const int dot) {
    const int8_t *row[4], *inputs = p.inputs + n * m->columns;
    for (int i = 0; i < 4; i++) row[i] = m->weights + (size_t)(r + i < p.end ? r + i : p.end - 1) * m->columns;
    int32x4_t sum[4][4] = {0};
    for (int c = 0; c < m->columns; c += 16)
#pragma GCC unroll 4
        for (int k = 0; k < width; k++)
#pragma GCC unroll 4
            for (int i = 0; i < 4; i++)
                sum[k][i] = add_products_neon(sum[k][i], vld1q_s8(row[i] + c), vld1q_s8(inputs + k * m->columns + c), dot);
#pragma GCC unroll 4
    for (int k = 0; k < width; k++) {
        int32x4_t totals = vpaddq_s32(vpaddq_s32(sum[k][0], sum[k][1]), vpaddq_s32(sum[k][2], sum[k][3]));
        vst1q_f32(p.outputs + (n + k) * p.output_stride + r, vreinterpretq_f32_s32(totals));
    }
}

INLINE void product_neon(const Matrix *m, Product p, const int dot) {
    for (int r = p.first; r < p.end; r += 4) {
        int n = 0;
        for (; n + 4 <= p.count; n += 4) tile_neon(m, p, r, n, 4, dot);
        for (; n + 2 <= p.count; n += 2) tile_neon(m, p, r, n, 2, dot);
        if (n < p.count) tile_neon(m, p, r, n, 1, dot);
    }
    for (int n = 0; n < p.count; n++) rescale(m, p, n, 0);
}
#endif

static inline void dense(int simd, const Matrix *m, Product p) {
#ifdef HAS_AVX_VNNI
    if (simd == SIMD_AVX_VNNI) return dense_avx_vnni(m, p);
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

#define to_int8(simd, ...) SIMD_CALL(simd, quantise, __VA_ARGS__)
#define normalised_int8(simd, ...) SIMD_CALL(simd, normalise, __VA_ARGS__)
#define log_total(simd, ...) SIMD_CALL(simd, log_total, __VA_ARGS__)
