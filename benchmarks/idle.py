"""CPU used while listening to a quiet room or to talk, through PortAudio and a private PulseAudio server."""

import argparse
import tempfile
import time
import wave
from pathlib import Path

import numpy as np
from serving import Room, cpu_seconds, quiet_room, serve, to_pcm, wait_until

from recognizerd.corpus.manifest import read_manifest

SETTLE_SECONDS = 5


def radio(manifest: Path, seconds: float) -> bytes:
    """Talk with hardly a pause, from many speakers."""
    utterances = read_manifest(manifest)
    step = max(int(len(utterances) * 5 / seconds), 1)
    talk = np.concatenate([each.samples(16000) for each in utterances[::step]])
    return to_pcm(np.resize(talk, round(seconds * 16000)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to `recognizerd serve`.")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--talk", type=Path, metavar="MANIFEST", help="play these recordings, as a radio")
    args, flags = parser.parse_known_args()

    with Room() as room, tempfile.NamedTemporaryFile(suffix=".wav") as noise:
        with wave.open(noise.name, "wb") as sound:
            sound.setparams((1, 2, 16000, 0, "NONE", ""))
            seconds = args.seconds + SETTLE_SECONDS + 3
            sound.writeframes(radio(args.talk, seconds) if args.talk else quiet_room(seconds))
        room.plug_in()
        with serve(*flags, input="mic", env=room.env) as daemon:
            wait_until(lambda: daemon.demand("status")["counters"]["audio_seconds"])
            with room.play(noise.name):
                time.sleep(SETTLE_SECONDS)
                before, cpu, start = daemon.demand("status"), cpu_seconds(daemon), time.monotonic()
                time.sleep(args.seconds)
                share = (cpu_seconds(daemon) - cpu) / (time.monotonic() - start)
                after = daemon.demand("status")
            heard = after["counters"]["audio_seconds"] - before["counters"]["audio_seconds"]
            print(f"{share:.2%} of a core, {daemon.memory_mb():.0f} MB")
            print(f"heard {heard:.1f} s at {after['level']} dBFS; {after['counters']['overflows']} overflows")


if __name__ == "__main__":
    main()
