"""Running recognizerctl and the example programs as a user does."""

import queue
import subprocess
import sys
import threading
import time
from pathlib import Path

from recognizerd.storage.paths import SHIPPED

SAMPLE = SHIPPED / "sample.flac"
EXAMPLES = Path(__file__).parents[2] / "clients/examples"
RECOGNIZERCTL = [sys.executable, "-m", "recognizerd_client"]
PATIENCE = 30


def recognizerctl(folder, *arguments, **options):
    command = [*RECOGNIZERCTL, "--runtime-dir", folder, *arguments]
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=120, **options)


class Background:
    """A program whose standard output and error are read as one, line by line."""

    def __init__(self, *command, **options):
        self.process = subprocess.Popen(
            list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
        )
        self.lines = []
        self._queue = queue.Queue()
        threading.Thread(target=self._read, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.terminate()
        self.process.wait(PATIENCE)

    def expect(self, text):
        """The next line that holds the text."""
        deadline = time.monotonic() + PATIENCE
        while True:
            try:
                line = self._queue.get(timeout=max(0, deadline - time.monotonic()))
            except queue.Empty:
                line = None
            assert line is not None, f"no {text!r} in {self.lines}"
            if text in line:
                return line

    def _read(self):
        with self.process.stdout as output:
            for line in output:
                self.lines.append(line)
                self._queue.put(line)
        self._queue.put(None)
