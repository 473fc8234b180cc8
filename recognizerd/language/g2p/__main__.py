"""Makes a G2P file, such as the shipped one: python -m recognizerd.language.g2p LEXICON OUT."""

import argparse
import sys
from pathlib import Path

from recognizerd.errors import RecognizerError
from recognizerd.language.g2p.training import train
from recognizerd.language.lexicon.dictionary import Lexicon

parser = argparse.ArgumentParser(prog="python -m recognizerd.language.g2p", description=__doc__)
parser.add_argument("lexicon", type=Path)
parser.add_argument("out", type=Path)
args = parser.parse_args()
try:
    train(Lexicon.read(args.lexicon).items()).save(args.out)
except RecognizerError as error:
    sys.exit(str(error))
