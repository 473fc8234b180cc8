"""Files converted once from their sources, and again if either is changed or damaged."""

import importlib.util
import logging
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from recognizerd.errors import ModelError
from recognizerd.storage.paths import cache_dir

log = logging.getLogger(__name__)
Value = TypeVar("Value")


def cmu_folder() -> Path:
    """CMU's US English files in the pocketsphinx wheel, found without importing it."""
    spec = importlib.util.find_spec("pocketsphinx")
    for package in (spec and spec.submodule_search_locations) or ():
        if (folder := Path(package, "model", "en-us")).is_dir():
            return folder
    raise ModelError("the default model's files are missing: run `pip install pocketsphinx`, or give --model")


def cached(
    name: str,
    sources: Sequence[Path],
    build: Callable[[], Value],
    write: Callable[[Value, Path], None],
    read: Callable[[Path], Value],
) -> Value:
    """`name` must change whenever the conversion does."""
    stamps = [(str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns) for path in sources]
    path = cache_dir() / f"{name}-{zlib.crc32(ascii(stamps).encode()):08x}.safetensors"
    if path.exists():
        try:
            return read(path)
        except ModelError as error:
            log.warning("%s; converting it again", error)
    value = build()
    try:
        write(value, path)
    except ModelError as error:
        log.warning("%s; going on without the cache", error)
        return value
    return read(path)
