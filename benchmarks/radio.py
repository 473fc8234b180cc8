"""The daemon's CPU for an hour of talk, which a client sends in the microphone's blocks without waiting.

idle.py adds what capturing costs, and waking up for each block.
"""

import argparse
from collections import Counter
from pathlib import Path

from idle import radio
from serving import cpu_seconds, serve

from recognizerd.audio.microphone import BLOCK_SECONDS
from recognizerd.audio.resample import RATE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to `recognizerd serve`.")
    parser.add_argument("manifest", type=Path, help="recordings of talk; they are repeated to fill the time")
    parser.add_argument("--seconds", type=float, default=3600)
    args, flags = parser.parse_known_args()
    pcm, size = radio(args.manifest, args.seconds), 2 * round(RATE * BLOCK_SECONDS)

    with serve(*flags) as daemon:
        stream, start = daemon.demand("open_stream", publish=True)["stream"], cpu_seconds(daemon)
        events = Counter(
            event["type"]
            for place in range(0, len(pcm), size)
            for event in daemon.demand("audio", stream=stream, pcm=pcm[place : place + size])["events"]
        )
        print(f"{(cpu_seconds(daemon) - start) / args.seconds:.2%} of a core, {daemon.memory_mb():.0f} MB")
        print(", ".join(f"{count} {kind}" for kind, count in events.most_common()))


if __name__ == "__main__":
    main()
