"""What both commands offer around their arguments: examples, shell completion and the version."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

SHELLS = ("bash", "zsh", "tcsh", "fish")
FILE_NAMES = ("FILE", "DIR", "D", "SOURCE", "MANIFEST")


def add_examples(
    parser: argparse.ArgumentParser,
    commands: Mapping[str, argparse.ArgumentParser],
    examples: Mapping[str, Sequence[str]],
) -> None:
    """Each subcommand's help gets its own, and the main help the first of each."""

    def show(target: argparse.ArgumentParser, lines: Sequence[str]) -> None:
        target.formatter_class = argparse.RawDescriptionHelpFormatter
        target.epilog = "\n  ".join(["examples:", *(f"{parser.prog} {line}" for line in lines)])

    for name, lines in examples.items():
        show(commands[name], lines)
    show(parser, [lines[0] for lines in examples.values()])


class _Print(argparse.Action):
    """Like --help, it needs no subcommand. `const` makes the text."""

    def __call__(self, parser: argparse.ArgumentParser, _: Any, value: Any, option: Any = None) -> None:
        print(self.const(value))
        parser.exit()


def add_version(parser: argparse.ArgumentParser) -> None:
    def version(_: object) -> str:
        from importlib.metadata import distributions

        found = (each for name in ("recognizerd", "recognizerd-client") for each in distributions(name=name))
        return f"{parser.prog} {next((each.version for each in found), 'unknown')}"

    parser.add_argument("--version", action=_Print, nargs=0, const=version, help="print the version")


def add_completion(
    parser: argparse.ArgumentParser, whole: Callable[[], argparse.ArgumentParser] | None = None
) -> None:
    """`whole` builds the parser with every subcommand's arguments, if this one lacks some."""

    def script(shell: str) -> str:
        import shtab

        root = whole() if whole else parser
        _offer_files(root, shtab.FILE)
        return shtab.complete(root, shell)

    parser.add_argument(
        "--completion", action=_Print, choices=SHELLS, const=script, help="print a shell's completion script"
    )


def _offer_files(parser: argparse.ArgumentParser, files: object) -> None:
    for action in parser._actions:
        if isinstance(action.choices, dict):
            for command in action.choices.values():
                _offer_files(command, files)
        elif action.type is Path or action.metavar in FILE_NAMES:
            vars(action)["complete"] = files
