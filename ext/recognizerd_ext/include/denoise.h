/* Noise removal in mel bands: the asymmetric floor tracking, temporal masking and gain smoothing of Kim and
   Stern's PNCC, with the constants that Sphinx models are trained with. */
#pragma once
#include "simd.h"

enum { MAX_FILTERS = 64, GAIN_REACH = 4 };

typedef struct {
    int primed;
    float power[MAX_FILTERS], noise[MAX_FILTERS], residue[MAX_FILTERS], peak[MAX_FILTERS];
} Denoiser;

INLINE float follow_minimum(float estimate, float value) {
    return estimate + (value >= estimate ? .005f : .5f) * (value - estimate);
}

INLINE void denoise_portable(Denoiser *restrict d, float *restrict mel, int filters) {
    const float gain_limit = 20, peak_decay = .85f, masked_share = .2f;
    float gain[MAX_FILTERS + 2 * GAIN_REACH] = {0};
    if (!d->primed)
        for (int f = 0; f < filters; f++)
            d->power[f] = mel[f], d->noise[f] = d->residue[f] = mel[f] / gain_limit, d->peak[f] = 0;
    d->primed = 1;
    for (int f = 0; f < filters; f++) {
        float power = d->power[f] += .3f * (mel[f] - d->power[f]);
        float noise = d->noise[f] = follow_minimum(d->noise[f], power);
        float excess = larger(power - noise, 1), peak = peak_decay * d->peak[f];
        float residue = d->residue[f] = follow_minimum(d->residue[f], excess);
        float heard = excess < peak_decay * peak ? masked_share * peak : excess;
        d->peak[f] = larger(peak, excess);
        gain[GAIN_REACH + f] = larger(smaller(larger(heard, residue) / power, gain_limit), 1 / gain_limit);
    }
    for (int f = 0; f < filters; f++) {
        float total = 0;
        for (int j = 0; j <= 2 * GAIN_REACH; j++) total += gain[f + j];
        mel[f] *= total / (1 + smaller(f, GAIN_REACH) + smaller(filters - 1 - f, GAIN_REACH));
    }
}
SIMD_CLONES(denoise, (Denoiser *d, float *mel, int filters), (d, mel, filters))

#define denoise(simd, ...) SIMD_CALL(simd, denoise, __VA_ARGS__)
