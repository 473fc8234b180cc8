"""CPU used while listening to a quiet room through a real PortAudio device (a private PulseAudio server)."""

import argparse
import tempfile
import time
import wave

from serving import Room, cpu_seconds, quiet_room, serve, wait_until

SETTLE_SECONDS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to `recognizerd serve`.")
    parser.add_argument("--seconds", type=float, default=60)
    args, flags = parser.parse_known_args()

    with Room() as room, tempfile.NamedTemporaryFile(suffix=".wav") as noise:
        with wave.open(noise.name, "wb") as sound:
            sound.setparams((1, 2, 16000, 0, "NONE", ""))
            sound.writeframes(quiet_room(args.seconds + SETTLE_SECONDS + 3))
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
