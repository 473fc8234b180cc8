/* Power spectrum of 512 real samples, and filter banks over it. */
#pragma once
#include <math.h>
#include "simd.h"

enum { FFT_SIZE = 512, SPECTRUM_SIZE = 272 /* 257 bins, padded to whole vectors */ };

typedef struct { float re[16][16], im[16][16]; } Square;
typedef struct { Square between; float cosine[256], sine[256]; } Twiddles;

static inline void twiddles_init(Twiddles *w) {
    for (int k = 0; k < 256; k++) {
        w->between.re[k / 16][k % 16] = cos(2 * M_PI * (k / 16) * (k % 16) / 256);
        w->between.im[k / 16][k % 16] = -sin(2 * M_PI * (k / 16) * (k % 16) / 256);
        w->cosine[k] = cos(M_PI * k / 256);
        w->sine[k] = sin(M_PI * k / 256);
    }
}

/* Four-point transform of rows from, from+4, ... into rows to, to+step, ..., in all 16 columns. */
INLINE void butterfly(const Square *restrict x, int from, Square *restrict y, int to, int step) {
#pragma GCC unroll 1
    for (int c = 0; c < 16; c++) {
        float ar = x->re[from][c] + x->re[from + 8][c], ai = x->im[from][c] + x->im[from + 8][c];
        float br = x->re[from][c] - x->re[from + 8][c], bi = x->im[from][c] - x->im[from + 8][c];
        float cr = x->re[from + 4][c] + x->re[from + 12][c], ci = x->im[from + 4][c] + x->im[from + 12][c];
        float dr = x->re[from + 4][c] - x->re[from + 12][c], di = x->im[from + 4][c] - x->im[from + 12][c];
        y->re[to][c] = ar + cr, y->im[to][c] = ai + ci;
        y->re[to + step][c] = br + di, y->im[to + step][c] = bi - dr;
        y->re[to + 2 * step][c] = ar - cr, y->im[to + 2 * step][c] = ai - ci;
        y->re[to + 3 * step][c] = br - di, y->im[to + 3 * step][c] = bi + dr;
    }
}

/* Sixteen-point transform down every column at once, in place. */
INLINE void transform_columns(const Twiddles *w, Square *x) {
    Square y;
    for (int n = 0; n < 4; n++) butterfly(x, n, &y, 4 * n, 1);
    for (int n = 1; n < 4; n++)
        for (int k = 1; k < 4; k++) {
            float wr = w->between.re[4 * n][4 * k], wi = w->between.im[4 * n][4 * k];
            float *re = y.re[4 * n + k], *im = y.im[4 * n + k];
#pragma GCC unroll 1
            for (int c = 0; c < 16; c++) {
                float turned = re[c] * wr - im[c] * wi;
                im[c] = re[c] * wi + im[c] * wr, re[c] = turned;
            }
        }
    for (int k = 0; k < 4; k++) butterfly(&y, k, x, k, 4);
}

/* Even and odd samples form 256 complex points, transformed as a 16 x 16 square so that every step is a
   whole row of vector work. */
INLINE void power_spectrum_portable(const Twiddles *w, const float *restrict samples,
                                    const float *restrict window, float *restrict power) {
    Square x, z;
    float *re = (float *)x.re, *im = (float *)x.im;
    const float *wr = (const float *)w->between.re, *wi = (const float *)w->between.im;
    for (int n = 0; n < 256; n++)
        re[n] = samples[2 * n] * window[2 * n], im[n] = samples[2 * n + 1] * window[2 * n + 1];
    transform_columns(w, &x);
    for (int n = 0; n < 256; n++) {
        float turned = re[n] * wr[n] - im[n] * wi[n];
        im[n] = re[n] * wi[n] + im[n] * wr[n], re[n] = turned;
    }
    for (int r = 0; r < 16; r++)
        for (int c = 0; c < 16; c++) z.re[c][r] = x.re[r][c], z.im[c][r] = x.im[r][c];
    transform_columns(w, &z);
    re = (float *)z.re, im = (float *)z.im;
    power[0] = (re[0] + im[0]) * (re[0] + im[0]), power[256] = (re[0] - im[0]) * (re[0] - im[0]);
    for (int k = 1; k < 256; k++) {
        float even_re = re[k] + re[256 - k], even_im = im[k] - im[256 - k];
        float odd_re = im[k] + im[256 - k], odd_im = re[256 - k] - re[k];
        float a = even_re + w->cosine[k] * odd_re + w->sine[k] * odd_im;
        float b = even_im + w->cosine[k] * odd_im - w->sine[k] * odd_re;
        power[k] = .25f * (a * a + b * b);
    }
}
SIMD_CLONES(power_spectrum, (const Twiddles *w, const float *s, const float *h, float *p), (w, s, h, p))

/* Filter f weighs the bins from first[f] on with weights[start[f] .. start[f+1]), a multiple of 16. */
INLINE void filter_bank_portable(const float *power, const float *weights, const int *first, const int *start,
                                 int filters, float *restrict out) {
    for (int f = 0; f < filters; f++) {
        float lanes[16] = {0};
        const float *bins = power + first[f];
        for (const float *w = weights + start[f]; w < weights + start[f + 1]; w += 16, bins += 16)
#pragma GCC unroll 1
            for (int c = 0; c < 16; c++) lanes[c] += w[c] * bins[c];
        out[f] += sum_of_16(lanes);
    }
}
SIMD_CLONES(filter_bank, (const float *p, const float *w, const int *f, const int *s, int n, float *o),
            (p, w, f, s, n, o))

INLINE void logarithms_portable(const float *x, int count, float *restrict out) {
    for (int i = 0; i < count; i++) out[i] = quick_log(x[i]);
}
SIMD_CLONES(logarithms, (const float *x, int n, float *o), (x, n, o))

#define power_spectrum(simd, ...) SIMD_CALL(simd, power_spectrum, __VA_ARGS__)
#define filter_bank(simd, ...) SIMD_CALL(simd, filter_bank, __VA_ARGS__)
#define logarithms(simd, ...) SIMD_CALL(simd, logarithms, __VA_ARGS__)
