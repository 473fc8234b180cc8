"""Builds the Cython kernels. RECOGNIZERD_CHECKED=1 adds bounds checks; =address adds AddressSanitizer too."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNELS = Path("ext/recognizerd_ext")
HEADERS = KERNELS / "include"
CHECKED = os.environ.get("RECOGNIZERD_CHECKED", "")
SANITIZE = ["-fsanitize=address", "-fno-omit-frame-pointer", "-g"] if CHECKED == "address" else []
# No -march: SIMD variants carry their own target attributes and are chosen at run time.
FLAGS = ["-O1" if CHECKED else "-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", *SANITIZE]
CORES = os.cpu_count() or 1
# Cython's memoryview code is larger than most kernels. Sharing one copy more than halves the build.
RUNTIME = "recognizerd_ext._runtime"


class BuildKernels(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = CORES
        if self.editable_mode:
            # pip's own folder is new each time, which would recompile the kernels that have not changed.
            self.build_lib = f"build/editable{CHECKED}"


extensions = [
    Extension(
        ".".join(source.relative_to(KERNELS.parent).with_suffix("").parts),
        [str(source)],
        include_dirs=[str(HEADERS)],
        depends=[str(header) for header in sorted(HEADERS.glob("*.h"))],
        extra_compile_args=FLAGS,
        extra_link_args=SANITIZE,
    )
    for source in sorted(KERNELS.rglob("*.pyx"))
]
extensions.append(Extension(RUNTIME, [], extra_compile_args=FLAGS, extra_link_args=SANITIZE))

if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(
        ext_modules=cythonize(
            extensions,
            build_dir=f"build/cython{CHECKED}",
            include_path=["ext"],
            nthreads=CORES,
            shared_utility_qualified_name=RUNTIME,
            compiler_directives={
                "language_level": 3,
                "boundscheck": bool(CHECKED),
                "initializedcheck": bool(CHECKED),
                "show_performance_hints": not CHECKED,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
            },
        ),
        cmdclass={"build_ext": BuildKernels},
    )
