/* The network's matrix product on its own, for test_dense.py. */
#ifdef EMULATE_AVX_VNNI
#define DOT_AVX_VNNI(sum, a, b)                                                                    \
    do {                                                                                           \
        __v8si lanes = (__v8si)sum;                                                                \
        for (int i = 0; i < 32; i++) lanes[i / 4] += ((__v32qu)a)[i] * (int8_t)((__v32qu)b)[i];    \
        sum = (__m256i)lanes;                                                                      \
    } while (0)
#endif
#include "layers.h"

int wants_blocks(int simd) { return takes_blocks(simd); }

void multiply(int simd, int rows, int columns, int first, int end, int count, int stride, const int8_t *weights,
              const float *scale, const float *bias, const int8_t *inputs, float *outputs) {
    Matrix m = {weights, scale, bias, rows, columns};
    dense(simd, &m, (Product){first, end, count, inputs, outputs, stride, NULL});
}
