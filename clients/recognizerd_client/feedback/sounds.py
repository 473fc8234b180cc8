"""The cue sounds. Each is a pure, smoothly shaped tone, so the daemon can filter it out of its input."""

import contextlib
import math
import struct
import tempfile
import wave
from typing import IO, NamedTuple

from recognizerd_client.blocking import Client
from recognizerd_client.desktop.tools import call, first_installed
from recognizerd_client.errors import ClientError

SOUND_PLAYERS = ("paplay", "pw-play", "aplay")
RATE = 48000
AMPLITUDE = 0.15
LEAD = 0.15  # seconds of silence; an output that is waking up may swallow its start, with a click
LONGEST_START = 5.0  # seconds; a sleeping sound card or headset is slow
ECHO = 0.5  # seconds for the sound to come back through the microphone


class Sound(NamedTuple):
    frequency: float
    beep: float  # seconds
    beeps: int = 1

    @property
    def seconds(self) -> float:
        return self.beep * self.beeps


# The sounds that a command may overlap are high, where the filter takes little from speech.
SOUNDS = {
    "wake": Sound(2637, 0.2),
    "command": Sound(3136, 0.1),
    "miss": Sound(523, 0.16, 2),
    "alarm": Sound(2093, 0.3, 8),
}


def write_wav(sound: Sound, file: IO[bytes]) -> None:
    times = (index / RATE for index in range(round(sound.seconds * RATE)))
    levels = (
        math.sin(math.pi * time / sound.beep) ** 4 * math.sin(math.tau * sound.frequency * time)
        for time in times
    )
    samples = [0] * round(LEAD * RATE) + [round(32767 * AMPLITUDE * level) for level in levels]
    with wave.open(file, "wb") as output:
        output.setparams((1, 2, RATE, len(samples), "NONE", ""))
        output.writeframes(struct.pack(f"={len(samples)}h", *samples))
    file.flush()


def play(name: str, client: Client) -> None:
    sound, player = SOUNDS[name], first_installed(SOUND_PLAYERS)

    def ignore_for(seconds: float) -> None:
        with contextlib.suppress(ClientError):
            client.request("ignore_tone", frequency=sound.frequency, seconds=seconds)

    with tempfile.NamedTemporaryFile(prefix=f"recognizerd-{name}-", suffix=".wav") as file:
        write_wav(sound, file)
        ignore_for(LONGEST_START + sound.seconds)
        try:
            call(player, file.name)
        finally:
            ignore_for(ECHO)
