"""Trains G2P rules on nine tenths of a lexicon and scores them on the other tenth."""

import argparse
import time
import zlib
from pathlib import Path

from recognizerd.language.g2p.training import train
from recognizerd.language.lexicon.dictionary import Lexicon


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lexicon", type=Path)
    entries = list(Lexicon.read(parser.parse_args().lexicon).items())
    held_out = {word: known for word, known in entries if zlib.crc32(word.encode()) % 10 == 0}

    start = time.process_time()
    rules = train(entry for entry in entries if entry[0] not in held_out)
    trained = time.process_time()
    guesses = rules.guess(list(held_out))
    each = (time.process_time() - trained) / len(held_out)

    right = sum(guess in known for guess, known in zip(guesses, held_out.values(), strict=True))
    print(f"exactly right: {100 * right / len(held_out):.1f}% of {len(held_out):,} held-out words")
    print(f"CPU: {trained - start:.1f} s to train, {1e6 * each:.0f} us a guess")


if __name__ == "__main__":
    main()
