"""`recognizerd model`: describe a model, or draw one of its phones."""

import argparse
import io
import json
from pathlib import Path
from typing import Any

from recognizerd.acoustic import load_model
from recognizerd.acoustic.description import describe_model
from recognizerd.acoustic.model import AcousticModel
from recognizerd.errors import ModelError, RecognizerError
from recognizerd.language.lexicon.pronouncer import Pronouncer
from recognizerd.language.text import fold
from recognizerd.storage.arrays import write_atomically

PICTURES = ("png", "svg", "pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "model",
        nargs="?",
        metavar="MODEL",
        help="a model file, a Sphinx folder, combined (the default), vq, neural",
    )
    add("--json", action="store_true", help="describe it as JSON")
    add("--draw", metavar="PHONE", help="draw this phone's graph and distributions instead")
    add("--word", help="draw the phone as it is in this word")
    add("--out", type=Path, metavar="FILE", help=f"the picture: {', '.join(PICTURES)}")


def run(args: argparse.Namespace) -> int:
    if bool(args.draw) != bool(args.out) or (args.word and not args.draw):
        raise RecognizerError("to draw, give both --draw PHONE and --out FILE")
    model = load_model(args.model)
    if args.draw:
        _draw(model, args.draw, args.word, args.out)
    elif args.json:
        print(json.dumps(describe_model(model)))
    else:
        for name, value in describe_model(model).items():
            print(f"{name.replace('_', ' '):<27}{_shown(value)}")
    return 0


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {each}" for name, each in value.items())
    return " ".join(value) if isinstance(value, list) else str(value)


def _draw(model: AcousticModel, name: str, word: str | None, out: Path) -> None:
    form = out.suffix.lower().removeprefix(".")
    if form not in PICTURES:
        raise RecognizerError(f"{out}: a picture's name must end in .{', .'.join(PICTURES)}")
    names = [phone for phone in model.phones if phone.lower() == name.lower()]
    if not names:
        raise ModelError(f"the model has no phone {name[:40]!r}; it has {' '.join(model.phones)}")
    name = name if name in names else names[0]
    ways = Pronouncer(model.lexicon, model.phones).pronounce(word) if word else [(name,)]
    phones = next((way for way in ways if name in way), None)
    if phones is None:
        raise ModelError(f"{word!r} is not said with {name}")
    try:
        from recognizerd.acoustic.drawing import draw_phone
    except ImportError as error:
        raise RecognizerError(
            f"drawing needs matplotlib: pip install 'recognizerd[plot]' ({error})"
        ) from None

    pieces, place = model.pronounce(fold(word or ""), phones), phones.index(name)
    left = pieces[place - 1].last if place else model.silence
    right = pieces[place + 1].first if place + 1 < len(pieces) else model.silence
    title = f"{model.kind}: {name} " + (f"in {word} ({' '.join(phones)})" if word else "between pauses")
    picture = io.BytesIO()
    draw_phone(model, pieces[place].key, left, right, title).savefig(picture, format=form)
    write_atomically(out, picture.getvalue())
