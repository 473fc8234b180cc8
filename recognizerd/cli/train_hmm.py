"""`recognizerd train` for the kinds that the EM loop trains from a flat start."""

import argparse
import dataclasses
import hashlib
import logging
import os
from importlib.metadata import version
from pathlib import Path
from typing import Any

from recognizerd.acoustic.discrete.context import LEVELS
from recognizerd.acoustic.formats.modelfile import write_model
from recognizerd.cli.arguments import number, whole_number
from recognizerd.corpus.manifest import read_manifest
from recognizerd.errors import ModelError
from recognizerd.language.lexicon.dictionary import Lexicon
from recognizerd.storage.cache import cmu_folder
from recognizerd.training.codebooks import METHODS
from recognizerd.training.corpus import load_corpus
from recognizerd.training.em import Trainer
from recognizerd.training.kinds import FRONT_END, KINDS
from recognizerd.training.recipe import Checkpoints, follow
from recognizerd.training.vocabulary import metadata_for, transcribe

log = logging.getLogger(__name__)


def _contexts(text: str) -> tuple[str, ...]:
    names = set(text.upper().split("+"))
    if not names <= set(LEVELS):
        raise argparse.ArgumentTypeError(f"join some of {', '.join(LEVELS)} with +, as in PH+W")
    return tuple(name for name in LEVELS if name in names)


def _phones(text: str) -> tuple[str, ...]:
    return tuple(text.replace(",", " ").split())


def _speeds(text: str) -> tuple[float, ...]:
    return tuple(sorted(set(map(number(0.7, 1.4), text.split(",")))))


# By the name of a field in a kind's settings, which also give the defaults.
FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "codewords": ("the size of each codebook", {"type": whole_number(4, 256)}),
    "streams": (
        "codebooks for the cepstra, their deltas and second deltas",
        {"type": int, "choices": (1, 2, 3)},
    ),
    "clustering": ("how the codebooks are made", {"choices": list(METHODS)}),
    "variable_rate": ("fold up to three equal labels into one", {"action": "store_true"}),
    "contexts": ("the models to interpolate: phone, left, right, triphone, word", {"type": _contexts}),
    "states": ("states of a phone", {"type": int, "choices": (3, 5)}),
    "senones": ("how many distributions the triphones share", {"type": whole_number(1, 20_000)}),
    "tying": ("cluster states, or whole models (generalised triphones)", {"choices": ("states", "models")}),
    "codebooks": ("one set for all, or one for each phone", {"choices": ("shared", "phone")}),
    "phone_codewords": ("the size of each phone's codebook", {"type": whole_number(4, 256)}),
    "covariance": ("the vowels' covariance matrices", {"choices": ("shared", "split", "block")}),
    "vowels": ("the vowels, if their names do not tell", {"type": _phones, "metavar": "A,E,..."}),
    "schwas": ("vowels that stay plain models", {"type": _phones, "metavar": "AX,..."}),
    "neutral": ("consonants without a locus", {"type": _phones, "metavar": "HH,..."}),
    "edges": ("a vowel's edges where no consonant pulls them", {"choices": ("own", "steady")}),
    "gaussians": ("of the mixture HMM, in all", {"type": whole_number(1, 100_000)}),
    "threshold": ("base functions nearer than this are merged", {"type": number(0, 100)}),
    "context_weight": ("of the neighbouring segments in clustering", {"type": number(0, 10)}),
    "passes": ("of EM over plain phones, at most", {"type": whole_number(1, 100)}),
    "context_passes": ("of EM over the final model, at most", {"type": whole_number(1, 100)}),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("manifest", type=Path, metavar="MANIFEST", help="a JSON Lines manifest or a Kaldi data folder")
    add("--out", type=Path, required=True, metavar="FILE", help="the model file to write")
    add("--lexicon", type=Path, metavar="FILE", help="each word and its phones (default: CMU's US English)")
    add("--speeds", type=_speeds, default="0.9,1,1.1", help="hear each recording at these (0.9,1,1.1)")
    add("--viterbi", action="store_true", help="train on the best path alone, once the flat start is over")
    add("--seed", type=whole_number(0, 2**32 - 1), default=0, help="of every random choice (0)")
    add("--jobs", type=whole_number(1, 256), metavar="N", help="threads (default: one per core)")
    group = parser.add_argument_group("the model")
    for field in dataclasses.fields(KINDS[parser.get_default("kind")].settings):
        summary, details = FLAGS[field.name]
        if field.name == "streams" and parser.get_default("kind") == "senone":
            summary, details = "one codebook for whole frames, or three", {"type": int, "choices": (1, 3)}
        if field.default:
            summary += f" ({'+'.join(field.default) if isinstance(field.default, tuple) else field.default})"
        if "choices" not in details and "action" not in details:
            details = {"metavar": "PH+..." if field.name == "contexts" else "N", **details}
        group.add_argument(
            f"--{field.name.replace('_', '-')}", default=field.default, help=summary, **details
        )


def run(args: argparse.Namespace) -> int:
    kind, out = KINDS[args.kind], args.out.expanduser()
    settings = kind.settings(
        **{each.name: getattr(args, each.name) for each in dataclasses.fields(kind.settings)}
    )
    lexicon_path = args.lexicon or cmu_folder() / "cmudict-en-us.dict"
    _check_destination(out, [args.manifest, lexicon_path])
    lexicon = Lexicon.read(lexicon_path)
    transcribed = transcribe(read_manifest(args.manifest), lexicon)
    corpus = load_corpus(transcribed, FRONT_END, folder=out.parent, speeds=args.speeds, jobs=args.jobs)
    metadata = metadata_for(corpus, lexicon, kind.tuning)
    log.info(
        "training on %d utterances, %.1f minutes, %d phones",
        len(corpus.recordings),
        corpus.frames / 6000,
        len(metadata.phones),
    )
    trainer = Trainer(corpus, jobs=args.jobs, seed=args.seed, viterbi=args.viterbi)
    inputs = ascii((version("recognizerd"), settings, args.seed, args.viterbi, corpus.digest)).encode()
    checkpoints = Checkpoints(
        out, hashlib.sha256(inputs + lexicon.to_arrays()["lexicon_records"].tobytes()).hexdigest()
    )
    try:
        model = follow(trainer, kind.recipe(trainer, metadata, settings), checkpoints)
    except KeyboardInterrupt:
        log.info("interrupted; the same command goes on from the last finished step")
        raise
    write_model(model, out)
    checkpoints.clear()
    log.info("wrote %s; try it with `recognizerd eval`", out)
    return 0


def _check_destination(out: Path, inputs: list[Path]) -> None:
    """Before the work, not after it."""
    if out.is_dir():
        raise ModelError(f"{out}: is a folder; --out names the model file")
    if out.exists() and any(path.exists() and out.samefile(path) for path in inputs):
        raise ModelError(f"{out}: is one of the inputs; choose another --out")
    out.parent.mkdir(parents=True, exist_ok=True)
    if not os.access(out.parent, os.W_OK):
        raise ModelError(f"{out}: cannot be written: its folder is read-only")
