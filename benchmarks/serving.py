"""What the daemon's benchmarks share. They drive the real process with the tests' own harness."""

import json
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from recognizerd.audio.files import read_audio

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.daemon import Daemon, wait_until
from support.room import Room
from support.spoken import quiet_room, to_pcm

__all__ = ["Room", "cpu_seconds", "quiet_room", "recordings", "serve", "to_pcm", "wait_until"]


@contextmanager
def serve(*arguments: object, **options: Any) -> Iterator[Daemon]:
    with tempfile.TemporaryDirectory() as scratch:
        options["env"] = options.get("env", {}) | {"XDG_DATA_HOME": scratch}
        with Daemon(scratch, *arguments, **options) as daemon:
            yield daemon


def recordings(manifest: Path, count: int) -> list[tuple[dict[str, Any], bytes]]:
    """The first rows of a manifest, each with its audio as PCM."""
    rows = [json.loads(line) for line in manifest.read_text().splitlines()[:count]]
    return [(row, to_pcm(read_audio(manifest.parent / row["audio_filepath"]))) for row in rows]


def cpu_seconds(daemon: Daemon) -> float:
    """Of its living threads, from the scheduler's exact count."""
    tasks = Path(f"/proc/{daemon.process.pid}/task").iterdir()
    return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9
