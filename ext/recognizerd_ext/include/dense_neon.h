/* The products of dense.h on ARM, with the dot-product instructions or without. */
#pragma once
#include "dense.h"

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
