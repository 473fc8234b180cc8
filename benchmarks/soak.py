"""Hours of mixed audio through the daemon's own input, faster than real time, with grammar reloads.

One round of commands, talk, noise and silence is played again and again, so the last can be held against
the first: memory, accuracy, and the times of the same commands.
"""

import argparse
import subprocess
import time
from pathlib import Path
from typing import Any

import numpy as np
from serving import quiet_room, recordings, serve, to_pcm, wait_until

BYTES_PER_SECOND = 32000
WARM_ROUNDS = 2

Command = tuple[dict[str, Any], float, float]  # its manifest row, and where it lies in the round


def make_round(commands: Path, talk: Path, count: int) -> tuple[bytes, list[Command]]:
    random = np.random.default_rng(0)
    tape, placed = bytearray(), []
    for (row, command), (_, sentence) in zip(
        recordings(commands, count), recordings(talk, count), strict=True
    ):
        placed.append((row, len(tape) / BYTES_PER_SECOND, (len(tape) + len(command)) / BYTES_PER_SECOND))
        tape += (
            command
            + quiet_room(2)
            + sentence
            + quiet_room(2)
            + to_pcm(random.normal(0, 0.03, 8000))
            + quiet_room(4)
        )
    tape += bytes(10 * BYTES_PER_SECOND) + quiet_room(10)
    # Whole frames and blocks, so that every round meets them alike.
    return bytes(tape[: len(tape) - len(tape) % (3 * BYTES_PER_SECOND)]), placed


def understood(
    finals: list[dict[str, Any]], placed: list[Command], offset: float
) -> dict[int, tuple[float, float]]:
    """The start and end within the round of each command that was heard once, and rightly."""
    times = {}
    for number, (row, first, last) in enumerate(placed):
        inside = [final for final in finals if first <= (final["start"] + final["end"]) / 2 - offset <= last]
        key = "slots" if "slots" in row else "text"
        if len(inside) == 1 and inside[0][key] == row[key]:
            times[number] = inside[0]["start"] - offset, inside[0]["end"] - offset
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to `recognizerd serve`.")
    parser.add_argument("commands", type=Path, help="a manifest of commands")
    parser.add_argument("talk", type=Path, help="a manifest of unrelated speech")
    parser.add_argument("grammar", type=Path)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--commands-per-round", type=int, default=25)
    args, flags = parser.parse_known_args()
    tape, placed = make_round(args.commands, args.talk, args.commands_per_round)
    length = len(tape) / BYTES_PER_SECOND
    rounds = max(WARM_ROUNDS + 1, int(np.ceil(args.hours * 3600 / length)))
    memory, heard, start = [], [], time.monotonic()

    with serve("--grammar", args.grammar, *flags, input="-", stdin=subprocess.PIPE) as daemon:
        for number in range(rounds):
            seq = daemon.demand("status")["seq"]
            middle = len(tape) // 2
            daemon.process.stdin.write(tape[:middle])
            daemon.demand("reload")
            daemon.process.stdin.write(tape[middle:])
            daemon.process.stdin.flush()
            end = (number + 1) * length
            wait_until(lambda end=end: daemon.demand("status")["counters"]["audio_seconds"] > end - 0.01)
            events = daemon.demand("events_since", seq=seq)["events"]
            heard.append(
                understood([event for event in events if event["type"] == "final"], placed, number * length)
            )
            memory.append(daemon.memory_mb())
            print(
                f"{end / 3600:5.2f} h  {memory[-1]:6.1f} MB  {len(heard[-1])} of {len(placed)} right",
                flush=True,
            )
        counters = daemon.demand("status")["counters"]

    first, last, warm = heard[0], heard[-1], memory[WARM_ROUNDS - 1 :]
    shifts = 1000 * np.abs(
        [np.subtract(last[number], first[number]) for number in first.keys() & last.keys()]
    )
    print(f"{rounds * length / 3600:.1f} hours and {rounds} reloads in {time.monotonic() - start:.0f} s")
    print(f"memory after warming up: {warm[0]:.1f} MB, at the end {warm[-1]:.1f}, range {np.ptp(warm):.1f}")
    print(f"right: {len(first)} of {len(placed)} in the first round, {len(last)} in the last")
    print(f"their times moved by a median of {np.median(shifts):.0f} ms, at most {shifts.max():.0f}")
    print(f"the clock is off by {counters['audio_seconds'] - rounds * length:.6f} s")


if __name__ == "__main__":
    main()
