"""Word error, CPU and memory of dictation, and how often free-text commands fire on other speech."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from recognizerd.audio.files import read_audio
from recognizerd.corpus.scoring import align
from recognizerd.storage.paths import DEFAULT_GRAMMAR

FREE_TEXT_GRAMMAR = """#JSGF V1.0;
grammar free;
public <search> = (search for | look up) <dictation> {query};
public <remind> = remind me to <dictation> {task};
"""


def decode(files: Sequence[Path], cache: str, *options: object) -> tuple[list[list[str]], float, float]:
    """Each file's final texts, and the process's CPU seconds and peak megabytes."""
    command = [sys.executable, "-m", "recognizerd", "decode", "--json", *map(str, (*options, *files))]
    environment = os.environ | {f"XDG_{kind}_HOME": cache for kind in ("CACHE", "CONFIG", "DATA")}
    heard: dict[str, list[str]] = {str(file): [] for file in files}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        for event in map(json.loads, process.stdout or ()):
            if event["type"] == "final":
                heard[event["stream"]].append(event["text"])
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("decode failed")
    return list(heard.values()), usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def decode_with_pocketsphinx(files: Sequence[Path]) -> tuple[list[list[str]], float]:
    """Its most accurate way: all three passes, and each whole file's cepstral mean."""
    from pocketsphinx import Decoder

    start, decoder, heard = time.process_time(), Decoder(loglevel="FATAL"), []
    for file in files:
        decoder.start_utt()
        decoder.process_raw((read_audio(file).clip(-1, 1) * 32767).astype("<i2").tobytes(), full_utt=True)
        decoder.end_utt()
        heard.append([decoder.hyp().hypstr] if decoder.hyp() else [])
    return heard, time.process_time() - start


def word_error(said: Sequence[str], heard: Sequence[list[str]]) -> str:
    pairs = [
        pair
        for text, finals in zip(said, heard, strict=True)
        for pair in align(text.lower().split(), " ".join(finals).split())
    ]
    words = sum(len(text.split()) for text in said)
    return f"{100 * sum(a != b for a, b in pairs) / words:.1f}% word error in {words:,} words"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("manifest", type=Path, help="JSON Lines of read speech that holds no command")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use every Nth recording")
    parser.add_argument("--peer", action="store_true", help="also run PocketSphinx")
    parser.add_argument("--commands", action="store_true", help="count false free-text commands instead")
    args = parser.parse_args()
    rows = [json.loads(line) for line in args.manifest.read_text().splitlines()[:: args.every]]
    files, said = (
        [args.manifest.parent / row["audio_filepath"] for row in rows],
        [row["text"] for row in rows],
    )
    seconds = sum(row["duration"] for row in rows)

    with tempfile.TemporaryDirectory() as cache:
        sample = [DEFAULT_GRAMMAR.with_name("sample.flac")]
        for run in ("first", "later"):
            _, cpu, peak = decode(sample, cache, "--dictation")
            print(f"{run} run, one short sentence: {cpu:.1f} CPU seconds, {peak:.0f} MB")
        if args.commands:
            (grammar := Path(cache, "free.gram")).write_text(FREE_TEXT_GRAMMAR)
            heard, cpu, peak = decode(files, cache, "--grammar", DEFAULT_GRAMMAR, "--grammar", grammar)
            fired = [text for finals in heard for text in finals]
            result = f"{len(fired)} in {seconds / 60:.0f} minutes, {3600 * len(fired) / seconds:.1f} an hour"
            print(*fired, sep="\n")
        else:
            heard, cpu, peak = decode(files, cache, "--whole", "--dictation")
            result = word_error(said, heard)
        print(f"recognizerd: {result}, {cpu / seconds:.3f} of real time, {peak:.0f} MB")
    if args.peer:
        heard, cpu = decode_with_pocketsphinx(files)
        print(f"PocketSphinx: {word_error(said, heard)}, {cpu / seconds:.3f} of real time")


if __name__ == "__main__":
    main()
