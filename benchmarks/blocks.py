"""CPU time by SIMD variant and by the size of the blocks in which audio comes, as a share of real time.

    python benchmarks/blocks.py MANIFEST GRAMMAR

A microphone gives blocks of 100 ms, and clients often 20 ms. Each figure is the best of several rounds.
"""

import argparse
import os
import time
from pathlib import Path

from corpus import Take, takes
from recognizerd_ext import cpu

from recognizerd import Recognizer

RATE = 16000
BLOCKS = {"20 ms": RATE // 50, "100 ms": RATE // 10, "whole file": None}


def cpu_seconds(recognizer: Recognizer, data: list[Take], block: int | None) -> float:
    start = time.process_time()
    for _, samples in data:
        stream, size = recognizer.open_stream(partials=False), block or len(samples)
        for at in range(0, len(samples), size):
            stream.feed(samples[at : at + size])
        stream.close()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("manifest", type=Path)
    parser.add_argument("grammar", type=Path)
    parser.add_argument("--every", type=int, default=4, help="take one recording in so many (4)")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--simd", nargs="+", choices=cpu.supported(), default=cpu.supported())
    args = parser.parse_args()
    data = takes(args.manifest, args.every)
    seconds = sum(len(take.samples) for take in data) / RATE
    print(f"{len(data)} recordings, {seconds:.0f} s")
    for variant in args.simd:
        os.environ["RECOGNIZERD_SIMD"] = variant
        recognizer = Recognizer([args.grammar])
        rounds = [
            [cpu_seconds(recognizer, data, size) for size in BLOCKS.values()] for _ in range(args.rounds)
        ]
        best = zip(BLOCKS, map(min, zip(*rounds, strict=True)), strict=True)
        print(f"{variant:9}", *(f"{name}: {cost / seconds:.3%}" for name, cost in best), sep="  ")


if __name__ == "__main__":
    main()
