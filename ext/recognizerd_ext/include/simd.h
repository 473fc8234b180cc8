/* Run-time choice of instruction set, and maths that vectorises. */
#pragma once
#include <stdint.h>
#include <string.h>

/* Of those that one processor runs, a later one is faster. AVX_VNNI, AVX512 and NEON_DOT differ from the one before
   only in the network's layers. */
enum { SIMD_PORTABLE, SIMD_AVX2, SIMD_AVX_VNNI, SIMD_AVX512_BW, SIMD_AVX512, SIMD_NEON, SIMD_NEON_DOT };

#define INLINE static inline __attribute__((always_inline))

#if defined(__x86_64__)
#include <cpuid.h>
#include <immintrin.h>
#define SIMD_X86 1
#define TARGET_AVX2 __attribute__((target("avx2,fma")))
#define AVX512_FEATURES "avx2,fma,avx512f,avx512bw,avx512dq,avx512vl"
#define TARGET_AVX512 __attribute__((target(AVX512_FEATURES)))
#if __GNUC__ >= 11 || __clang_major__ >= 12 /* older assemblers lack the instruction */
#define HAS_AVX_VNNI 1
#endif
#define SIMD_CALL(simd, name, ...)                             \
    ((simd) >= SIMD_AVX512_BW  ? name##_avx512(__VA_ARGS__)    \
     : (simd) != SIMD_PORTABLE ? name##_avx2(__VA_ARGS__)      \
                               : name##_portable(__VA_ARGS__))
/* Compiles an INLINE name_portable() again for each instruction set. */
#define SIMD_CLONES(name, parameters, arguments)                                         \
    TARGET_AVX2 static inline void name##_avx2 parameters { name##_portable arguments; } \
    TARGET_AVX512 static inline void name##_avx512 parameters { name##_portable arguments; }
#else
#if defined(__aarch64__) && defined(__linux__)
#include <arm_neon.h>
#include <sys/auxv.h>
#define SIMD_ARM 1
#endif
/* Every 64-bit ARM has NEON, so there the compiler vectorises the portable forms with it. */
#define SIMD_CALL(simd, name, ...) name##_portable(__VA_ARGS__)
#define SIMD_CLONES(name, parameters, arguments)
#endif

static inline int simd_supported(int simd) {
#ifdef SIMD_X86
    const int avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (simd == SIMD_AVX2) return avx2;
    const int avx512 = avx2 && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
                       __builtin_cpu_supports("avx512vl");
    if (simd == SIMD_AVX512_BW) return avx512;
    if (simd == SIMD_AVX512) return avx512 && __builtin_cpu_supports("avx512vnni");
#ifdef HAS_AVX_VNNI
    unsigned features, b, c, d;
    if (simd == SIMD_AVX_VNNI) return avx2 && __get_cpuid_count(7, 1, &features, &b, &c, &d) && (features & 1 << 4);
#endif
#elif defined(SIMD_ARM)
    if (simd == SIMD_NEON) return 1;
    if (simd == SIMD_NEON_DOT) return (getauxval(AT_HWCAP) & HWCAP_ASIMDDP) != 0;
#endif
    return simd == SIMD_PORTABLE;
}

INLINE uint32_t float_bits(float x) { uint32_t bits; memcpy(&bits, &x, 4); return bits; }
INLINE float bits_float(uint32_t bits) { float x; memcpy(&x, &bits, 4); return x; }
INLINE float larger(float a, float b) { return a > b ? a : b; }
INLINE float smaller(float a, float b) { return a < b ? a : b; }

/* For positive normal x; within 1e-6. */
INLINE float quick_log(float x) {
    int32_t exponent = (int32_t)(float_bits(x) - 0x3f3504f3u) >> 23;
    float mantissa = bits_float(float_bits(x) - ((uint32_t)exponent << 23));
    float z = (mantissa - 1) / (mantissa + 1), z2 = z * z;
    return exponent * 0.69314718f + z * (2 + z2 * (2.f / 3 + z2 * (2.f / 5 + z2 * (2.f / 7))));
}

/* Within 1e-5 relative; the argument is held to -80..80. */
INLINE float quick_exp(float x) {
    x = smaller(larger(x, -80), 80);
    int32_t exponent = (int32_t)(x * 1.44269504f + 127.5f);
    float r = x - (exponent - 127) * 0.69314718f;
    float series = 1 + r * (1 + r * (.5f + r * (1.f / 6 + r * (1.f / 24 + r * (1.f / 120)))));
    return series * bits_float((uint32_t)exponent << 23);
}

typedef float Four __attribute__((vector_size(16), aligned(4), may_alias));

INLINE float sum_of_16(const float *lanes) {
    const Four *fours = (const Four *)lanes, quarter = (fours[0] + fours[2]) + (fours[1] + fours[3]);
    return (quarter[0] + quarter[2]) + (quarter[1] + quarter[3]);
}

/* Between a float's bits and an integer that sorts as it does, either way. The integers' maximum vectorises. */
INLINE int32_t sortable(int32_t bits) { return bits ^ (bits >> 31 & INT32_MAX); }

/* Of `count` floats, a multiple of 16. */
INLINE float largest(const float *x, int count) {
    int32_t top = INT32_MIN;
    for (int i = 0; i < (count & -16); i++) top = sortable(float_bits(x[i])) > top ? sortable(float_bits(x[i])) : top;
    return bits_float(sortable(top));
}
