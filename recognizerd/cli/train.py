"""`recognizerd train KIND`: one sub-command per kind of acoustic model."""

import argparse
import importlib
from collections.abc import Callable
from functools import partial
from typing import Any

# Each kind's module in this package, which has add_arguments(parser) and run(args), and its summary.
KINDS = {
    "discrete": ("train_hmm", "phones as discrete HMMs over a codebook (Schwartz et al.)"),
    "context": ("train_hmm", "discrete HMMs smoothed over phone and word contexts (Schwartz et al.)"),
    "senone": ("train_hmm", "semi-continuous triphones with clustered states (Hwang and Huang)"),
    "fenonic": ("train_fenonic", "words as chains of fenones (Bahl et al.)"),
    "gaussian": ("train_hmm", "phones with one full-covariance Gaussian a state (Deng et al.)"),
    "interpolation": ("train_hmm", "Gaussians with vowels drawn towards consonant loci (Deng et al.)"),
    "mixture": ("train_hmm", "phones with a Gaussian mixture a state (Wolfertstetter and Ruske)"),
    "structured": ("train_hmm", "phones as learned graphs of Gaussians (Wolfertstetter and Ruske)"),
    "neural": ("train_neural", "a small network over senones"),
    "rescorer": ("train_neural", "the larger network that hears again what a combined model doubts"),
}


class KindParser(argparse.ArgumentParser):
    """Gets its arguments, and imports what they need, only once it is chosen."""

    fill: Callable[[argparse.ArgumentParser], None] | None = None

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if self.fill:
            fill, self.fill = self.fill, None
            fill(self)
        return super().parse_known_args(args, namespace)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", metavar="KIND", required=True, parser_class=KindParser)
    for kind, (_, summary) in KINDS.items():
        kinds.add_parser(kind, help=summary, description=f"Train {summary}.").fill = partial(_fill, kind)


def run(args: argparse.Namespace) -> int:
    return int(_module(args.kind).run(args))


def _fill(kind: str, parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(kind=kind)
    _module(kind).add_arguments(parser)


def _module(kind: str) -> Any:
    return importlib.import_module(f"recognizerd.cli.{KINDS[kind][0]}")
