"""The Wyoming service, and voices for its satellites."""

import contextlib
import io
import shutil
import subprocess
from functools import cache

import numpy as np
import pytest
import soundfile
import soxr
from support.programs import RECOGNIZERCTL, Background


@contextlib.contextmanager
def running(folder, *options, **settings):
    """Gives the process, with its `port`."""
    words = ["wyoming", "--runtime-dir", folder, "--listen", "127.0.0.1:0", *options]
    with Background(*RECOGNIZERCTL, *words, **settings) as run:
        run.port = int(run.expect("tcp://").rpartition(":")[2])
        yield run
    assert run.process.returncode == 0 and "Traceback" not in "".join(run.lines)


@contextlib.contextmanager
def service(folder, *options):
    with running(folder, *options) as run:
        yield run.port


@cache
def voice(text, kind="en-us"):
    """Synthetic speech as 16 kHz integers, with no silence around it."""
    if not shutil.which("espeak-ng"):
        pytest.skip("needs espeak-ng")
    made = subprocess.run(["espeak-ng", "--stdout", "-v", kind, "-s", "150", text], capture_output=True)
    samples, rate = soundfile.read(io.BytesIO(made.stdout))
    samples = soxr.resample(samples, rate, 16000) * 16000
    loud = np.flatnonzero(np.abs(samples) > 100)
    return samples[loud[0] : loud[-1]]


def in_a_room(*parts, seed=0):
    """PCM of the parts in turn, over faint noise. A number is that many seconds of silence."""
    samples = np.concatenate([np.zeros(round(16000 * p)) if np.isscalar(p) else p for p in parts])
    return (samples + np.random.default_rng(seed).normal(0, 10, len(samples))).astype("<i2").tobytes()
