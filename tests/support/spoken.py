"""The bundled spoken command as PCM, whole and cut short, with a grammar that accepts it."""

import numpy as np

from recognizerd.audio.files import read_audio
from recognizerd.storage import paths

TEXT = "open the browser"
GRAMMAR = """#JSGF V1.0;
grammar apps;
public <open> = open the <app> {app};
public <close> = close this window;
<app> = browser | terminal;
"""


def to_pcm(samples):
    return (np.asarray(samples) * 32767).astype("<i2").tobytes()


def quiet_room(seconds, rate=16000):
    """A quiet room."""
    return to_pcm(np.random.default_rng(0).normal(0, 3e-4, round(seconds * rate)))


def _speech():
    samples = read_audio(paths.SHIPPED / "sample.flac")
    loud = np.flatnonzero(np.abs(samples) > 0.02)
    return to_pcm(samples[max(0, loud[0] - 800) : loud[-1] + 400])


UNENDED = quiet_room(0.5) + _speech()  # every word, but no pause to end the utterance
PCM = UNENDED + quiet_room(1.5)
CHAIN = UNENDED + _speech() + quiet_room(1.5)  # twice in one breath


def texts(events):
    return [event["text"] for event in events if event["type"] == "final"]
