"""`recognizerd train fenonic`: a recogniser whose words are chains of fenones."""

import argparse
import logging
from pathlib import Path

from recognizerd.acoustic.fenonic.model import FenonicModel
from recognizerd.acoustic.formats.modelfile import read_model, write_model
from recognizerd.acoustic.loading import load_model
from recognizerd.cli.arguments import whole_number
from recognizerd.corpus.manifest import read_manifest
from recognizerd.errors import ModelError, RecognizerError
from recognizerd.training.corpus import load_corpus
from recognizerd.training.fenonic import recipes
from recognizerd.training.fenonic.samples import Cutter, SampleCorpus, word_samples
from recognizerd.training.vocabulary import transcribe

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("manifest", type=Path, help="JSON Lines or a Kaldi folder: single words, or sentences")
    add("--out", type=Path, required=True, metavar="FILE", help="the model file to write")
    source = parser.add_mutually_exclusive_group().add_argument
    source("--lexicon", type=Path, metavar="FILE", help="pronunciations for finding the words in sentences")
    source("--baseforms", type=Path, metavar="MODEL", help="keep this model's baseforms, for a new speaker")
    add(
        "--labels",
        type=whole_number(4, 256),
        default=recipes.LABELS,
        help="size of the codebook (default: %(default)s)",
    )
    add(
        "--takes",
        type=whole_number(1, 100),
        default=recipes.TAKES,
        help="samples per baseform; 1 is singleton (default: 10)",
    )
    add(
        "--passes",
        type=whole_number(1, 100),
        default=recipes.PASSES,
        help="of forward-backward (default: %(default)s)",
    )
    add("--jobs", type=whole_number(1, 1024), help="threads (default: one a core)")


def run(args: argparse.Namespace) -> int:
    if args.out.is_dir():
        raise RecognizerError(f"{args.out}: is a folder; --out names the model file")
    utterances, folder = read_manifest(args.manifest), args.out.parent
    folder.mkdir(parents=True, exist_ok=True)
    settings = {"labels": args.labels, "count": args.passes, "jobs": args.jobs}
    if args.baseforms:
        model = read_model(args.baseforms)
        if not isinstance(model, FenonicModel):
            raise ModelError(f"{args.baseforms}: is a {model.kind} model; --baseforms needs a fenonic one")
        script = load_corpus(
            transcribe(utterances, model.lexicon), model.front_end, folder=folder, jobs=args.jobs
        )
        model = recipes.for_new_speaker(model, script, **settings)
    else:
        cutter = Cutter(load_model("vq"), args.lexicon)
        samples = SampleCorpus(word_samples(utterances, cutter), cutter.model.front_end, folder)
        model = recipes.singleton_system(samples, **settings)
        model = recipes.multi_sample_system(model, samples, takes=args.takes, jobs=args.jobs)
    write_model(model, args.out)
    log.info("wrote %s: %d words over %d fenones", args.out, len(model.lexicon), len(model.fenones) - 1)
    return 0
