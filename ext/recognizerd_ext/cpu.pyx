"""Which SIMD variant the kernels use."""

import os

from recognizerd_ext.checks import require

cdef extern from "simd.h":
    bint simd_supported(int)

VARIANTS = ("portable", "avx2", "avxvnni", "avx512bw", "avx512", "neon", "neondot")
# Asked once, since a virtual machine traps every such question.
SUPPORTED = tuple([name for number, name in enumerate(VARIANTS) if simd_supported(number)])


def supported():
    return SUPPORTED


def choose(name=None):
    """The number of the variant named here or by RECOGNIZERD_SIMD, else of the best one."""
    name = name or os.environ.get("RECOGNIZERD_SIMD") or SUPPORTED[len(SUPPORTED) - 1]
    require(name in supported(), f"this processor runs the SIMD variants {supported()}, not {name!r}")
    return VARIANTS.index(name)
