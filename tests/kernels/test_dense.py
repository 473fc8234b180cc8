"""Every variant of the int8 product gives NumPy's sums exactly, even where a narrow sum would saturate."""

import ctypes
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from recognizerd_ext import cpu

HERE = Path(__file__).parent
# Where the processor lacks AVX-VNNI, all of that kernel runs but its one instruction.
EMULATED = ["avxvnni"] if "avx2" in cpu.supported() and "avxvnni" not in cpu.supported() else []


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    compiler, out = os.environ.get("CC", "cc").split(), tmp_path_factory.mktemp("dense") / "dense.so"
    if not shutil.which(compiler[0]):
        pytest.skip("needs a C compiler")
    flags = ["-O2", "-shared", "-fPIC", f"-I{HERE.parents[1]}/ext/recognizerd_ext/include"]
    flags += ["-DEMULATE_AVX_VNNI"] * len(EMULATED)
    plain = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    subprocess.run([*compiler, *flags, HERE / "dense.c", "-o", out], check=True, env=plain)
    return ctypes.CDLL(out)


def in_blocks(weights):
    padded = np.pad(weights, ((0, -len(weights) % 16), (0, 0))) ^ np.int8(-128)
    return padded.reshape(-1, 16, weights.shape[1] // 4, 4).swapaxes(1, 2).copy()


def assert_exact(library, simd, weights, inputs, first, end):
    (rows, columns), count, number = weights.shape, len(inputs), cpu.VARIANTS.index(simd)
    scale, bias = np.full(rows, 0.5, np.float32), np.arange(rows, dtype=np.float32)
    outputs = np.zeros((count, rows + 16), np.float32)
    arrays = [in_blocks(weights) if library.wants_blocks(number) else weights, scale, bias, inputs, outputs]
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in arrays]
    library.multiply(number, rows, columns, first, end, count, rows + 16, *pointers)
    expected = inputs.astype(int) @ weights.T.astype(int) * scale + bias
    np.testing.assert_array_equal(outputs[:, first:end], expected[:, first:end])


@pytest.mark.parametrize("simd", [*cpu.supported(), *EMULATED])
@pytest.mark.parametrize(
    ("rows", "columns", "first", "end", "count"),
    [(256, 768, 0, 256, 8), (119, 256, 0, 119, 7), (200, 128, 37, 90, 1), (35, 64, 34, 35, 3)],
)
@pytest.mark.parametrize("spread", [20, 45, 1000])
def test_the_product_is_exact(library, simd, rows, columns, first, end, count, spread):
    random = np.random.default_rng(0)
    weights, inputs = (
        random.normal(0, spread, (length, columns)).clip(-127, 127).astype(np.int8)
        for length in (rows, count)
    )
    assert_exact(library, simd, weights, inputs, first, end)


@pytest.mark.parametrize("simd", [*cpu.supported(), *EMULATED])
def test_inputs_around_the_limits_of_narrow_sums_meet_the_largest_weights(library, simd):
    random = np.random.default_rng(0)
    even = random.integers(31, 35, (20, 64))
    in_pairs = random.integers(63, 67, (20, 64)) * (np.arange(64) % 16 < 4)
    inputs = np.vstack([even, in_pairs, -even, -in_pairs, even * random.choice([-1, 1], even.shape)])
    weights = np.vstack([np.full(64, 127), np.full(64, -127), 127 * np.sign(inputs[-20:])])
    assert_exact(library, simd, weights.astype(np.int8), inputs.astype(np.int8), 0, len(weights))
