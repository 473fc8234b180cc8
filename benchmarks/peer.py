"""recognizerd beside PocketSphinx on any manifest: accuracy, false commands and CPU time, in one run.

    python benchmarks/peer.py MANIFEST --grammar G [--noise FILE --snr DB] [--whole] [--model M]...

A recording is right if it gives exactly one command, with the manifest's slots or, without slots, its text.
PocketSphinx streams behind its own endpointer, and its words are parsed by the same grammar. It runs with its
default settings; with wide beams; and with those and each utterance's own cepstral mean, which it knows only
once the endpointer has closed that utterance.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pocketsphinx
from corpus import Samples, Take, events_of, in_noise, takes

from recognizerd import Final, Recognizer
from recognizerd.language.grammar.compiled import Grammar, read_grammar

WIDE_BEAMS = {"beam": 1e-80, "pbeam": 1e-80, "wbeam": 1e-60}

Engine = Callable[[Samples], list[str]]


def ours(grammar: Path, model: str, whole: bool) -> Engine:
    recognizer = Recognizer([grammar], model=model)
    return lambda samples: [e.text for e in events_of(recognizer, samples, whole) if isinstance(e, Final)]


def theirs(grammar: Path, whole: bool, own_mean: bool = False, **beams: float) -> Engine:
    decoder = pocketsphinx.Decoder(jsgf=str(grammar), bestpath=False, loglevel="FATAL", **beams)

    def hear(samples: Samples) -> list[str]:
        pcm, texts = (np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes(), []
        for utterance in [pcm] if whole else endpointed(pcm + bytes(32000)):
            decoder.start_utt()
            size = len(utterance) if own_mean else 3200
            for at in range(0, len(utterance), size):
                decoder.process_raw(utterance[at : at + size], full_utt=own_mean)
            decoder.end_utt()
            if (best := decoder.hyp()) and best.hypstr:
                texts.append(best.hypstr)
        return texts

    return hear


def endpointed(pcm: bytes) -> Iterator[bytes]:
    endpointer, frames = pocketsphinx.Endpointer(), []
    size = endpointer.frame_bytes
    for at in range(0, len(pcm) - size + 1, size):
        if frame := endpointer.process(pcm[at : at + size]):
            frames.append(frame)
        if frames and not endpointer.in_speech:
            yield b"".join(frames)
            frames = []


def is_understood(texts: list[str], take: Take, grammar: Grammar) -> bool:
    if len(texts) != 1:
        return False
    if take.about.slots is None:
        return texts[0].split() == take.about.words
    meaning = grammar.parse(texts[0].split())
    return meaning is not None and meaning.slots == take.about.slots


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("manifest", type=Path)
    parser.add_argument("--grammar", type=Path, required=True)
    parser.add_argument("--model", action="append", help="may be repeated (default: combined)")
    parser.add_argument("--noise", type=Path, help="a recording to mix in")
    parser.add_argument("--snr", type=float, default=12, help="in dB (default: 12)")
    parser.add_argument("--whole", action="store_true", help="no endpointing")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use every Nth recording")
    args = parser.parse_args()
    data, grammar = takes(args.manifest, args.every), read_grammar(args.grammar)
    data = in_noise(data, args.noise, args.snr) if args.noise else data
    seconds = sum(len(take.samples) for take in data) / 16000
    engines = {f"recognizerd {m}": ours(args.grammar, m, args.whole) for m in args.model or ["combined"]}
    engines |= {
        "PocketSphinx": theirs(args.grammar, args.whole),
        "PocketSphinx, wide beams": theirs(args.grammar, args.whole, False, **WIDE_BEAMS),
        "PocketSphinx, wide beams, own mean": theirs(args.grammar, args.whole, True, **WIDE_BEAMS),
    }
    print("| Engine | Right, % | Wrong commands an hour | CPU, % of real time |\n|---|---|---|---|")
    for name, engine in engines.items():
        start = time.process_time()
        heard = [engine(take.samples) for take in data]
        cpu, pairs = time.process_time() - start, list(zip(heard, data, strict=True))
        right = np.mean([is_understood(texts, take, grammar) for texts, take in pairs])
        wrong = sum(not is_understood([text], take, grammar) for texts, take in pairs for text in texts)
        print(f"| {name} | {100 * right:.1f} | {3600 * wrong / seconds:.1f} | {100 * cpu / seconds:.2f} |")


if __name__ == "__main__":
    main()
