"""The heap's size against its speed. The calls are glibc's, and do nothing elsewhere."""

import ctypes

LIBC = ctypes.CDLL(None)
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8
KEPT_BYTES = 32 << 20


def share_one_arena() -> None:
    """Otherwise every thread keeps its own high-water mark, and the heap creeps up over months."""
    _set(M_ARENA_MAX, 1)


def keep_freed() -> None:
    """For a run over many files: each one's stream takes over the last one's pages."""
    _set(M_TRIM_THRESHOLD, 2 * KEPT_BYTES)
    _set(M_MMAP_THRESHOLD, KEPT_BYTES)


def trim() -> None:
    """Give back the holes that compiling a grammar leaves."""
    if malloc_trim := getattr(LIBC, "malloc_trim", None):
        malloc_trim(ctypes.c_size_t(0))


def _set(option: int, value: int) -> None:
    if mallopt := getattr(LIBC, "mallopt", None):
        mallopt(option, value)
