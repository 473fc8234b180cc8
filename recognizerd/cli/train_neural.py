"""`recognizerd train neural`: a network over a Sphinx-style model's senones, combined with it."""

import argparse
import importlib.util
import json
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from recognizerd.acoustic import load_model
from recognizerd.acoustic.formats.modelfile import write_model
from recognizerd.acoustic.tied.combined import CombinedModel
from recognizerd.acoustic.tied.neural import write_network
from recognizerd.acoustic.tied.vq import VqModel
from recognizerd.audio.files import read_audio
from recognizerd.audio.resample import RATE
from recognizerd.corpus.manifest import read_manifest
from recognizerd.errors import ModelError, RecognizerError
from recognizerd.language.lexicon.pronouncer import Pronouncer
from recognizerd.storage.arrays import write_atomically
from recognizerd.training.neural.corpus import Corpus, align_corpus


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("manifest", type=Path, nargs="+", metavar="MANIFEST", help="JSON Lines files or Kaldi data folders")
    add(
        "--out", type=Path, required=True, metavar="M", help="the model to write; M.work holds the checkpoint"
    )
    add("--lexicon", type=Path, metavar="F", help="more pronunciations")
    add("--model", metavar="M", help="aligns the speech and lends its codebooks (default: the default model)")
    add("--noise", type=Path, metavar="DIR", help="recordings of noise; some is also made up")
    add("--rooms", type=Path, metavar="DIR", help="room impulse responses; some are also made up")
    add("--snr", type=float, nargs=2, default=(0, 22), metavar="DB", help="of most examples (default: 0 22)")
    add("--steps", type=int, default=5000, help="each sees 48 examples of three seconds (default: 5000)")
    add("--start-from", type=Path, metavar="M", help="go on from the checkpoint of an earlier --out")
    add("--learning-rate", type=float, default=3e-3, metavar="R", help="at its peak (default: 0.003)")
    add("--sequence-weight", type=float, default=0.0, metavar="W", help="weight of the sequence-level loss")
    add("--network-out", type=Path, metavar="F", help="also write the network alone, as the package ships it")
    add("--seed", type=int, default=0)


def run(args: argparse.Namespace) -> int:
    if importlib.util.find_spec("torch") is None:
        raise RecognizerError("training a network needs PyTorch: install recognizerd's extra `neural`")
    limits = {"steps": (1, 10**8), "seed": (0, 2**32), "learning_rate": (0, 0.1), "sequence_weight": (0, 100)}
    for name, (low, high) in limits.items():
        if not low <= getattr(args, name) <= high:
            raise RecognizerError(f"--{name.replace('_', '-')} must be from {low} to {high}")
    if not -20 <= args.snr[0] <= args.snr[1] <= 55:
        raise RecognizerError("--snr takes a lower and a higher ratio, from -20 to 55 dB")
    import torch

    from recognizerd.training.neural.augmentation import Augmenter
    from recognizerd.training.neural.network import Network
    from recognizerd.training.neural.targets import Targets
    from recognizerd.training.neural.trainer import Schedule, Trainer

    aligner = load_model(args.model)
    if not isinstance(aligner, VqModel | CombinedModel) or aligner.front_end.rate != RATE:
        raise ModelError(f"{args.model}: a network needs a combined, vq or Sphinx model for {RATE} Hz")
    codebooks = aligner.codebook_model if isinstance(aligner, CombinedModel) else aligner
    noises, rooms = _recordings(args.noise), _recordings(args.rooms)
    work = _checkpoint_of(args.out).parent
    _align_once(args, aligner, work)
    corpus = Corpus.open(work)
    torch.manual_seed(args.seed)
    network = Network(Targets.count(aligner, corpus.labels))
    augmenter = Augmenter(
        corpus,
        aligner.front_end,
        aligner.plain_unit(aligner.silence).emissions[0],
        noises,
        rooms,
        tuple(args.snr),
    )
    schedule = Schedule(args.steps, args.learning_rate, args.sequence_weight, args.seed)
    trainer = Trainer(network, augmenter, schedule, _checkpoint_of(args.out))
    if trainer.checkpoint.exists():
        trainer.restore(trainer.checkpoint, weights_only=False)
    elif args.start_from:
        trainer.restore(_checkpoint_of(args.start_from), weights_only=True)
    trainer.run()
    weights = network.export()
    write_model(CombinedModel.join(codebooks, weights), args.out)
    if args.network_out:
        write_network(weights, args.network_out)
    (work / "samples.pcm").unlink()  # a copy of the user's audio; it is made again if training goes on
    print(args.out)
    return 0


def _checkpoint_of(model: Path) -> Path:
    return Path(f"{model}.work", "checkpoint.safetensors")


def _align_once(args: argparse.Namespace, aligner: VqModel | CombinedModel, work: Path) -> None:
    utterances = [utterance for manifest in args.manifest for utterance in read_manifest(manifest)]
    sources = [str(args.model), str(args.lexicon), *([str(each.audio), each.text] for each in utterances)]
    note, wanted = work / "aligned.json", json.dumps(sources).encode()
    if not (note.exists() and note.read_bytes() == wanted and (work / "samples.pcm").exists()):
        note.unlink(missing_ok=True)
        pronouncer = Pronouncer(aligner.lexicon, aligner.phones, args.lexicon, notices=False)
        align_corpus(utterances, aligner, pronouncer, work)
        write_atomically(note, wanted)


def _recordings(folder: Path | None) -> list[NDArray[np.float32]]:
    if folder is None:
        return []
    files = [path for path in sorted(folder.iterdir()) if path.is_file() and not path.name.startswith(".")]
    recordings = [read_audio(path, RATE) for path in files if path.suffix.lower() not in (".md", ".txt")]
    if not recordings or not all(recording.any() for recording in recordings):
        raise RecognizerError(f"{folder}: it must hold recordings, and none that is silent")
    return recordings
