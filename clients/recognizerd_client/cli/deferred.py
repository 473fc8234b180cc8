"""The arguments of the subcommands that have much to import, for which a key binding must not wait."""

import argparse
import importlib
from pathlib import Path

from recognizerd_client.blocking import Client
from recognizerd_client.cli.arguments import Commands, Handler, add_command


def register(commands: Commands) -> None:
    parser = add_command(commands, "run", "do what each spoken command says", _later("run"), endless=True)
    add = parser.add_argument
    add(
        "bindings", nargs="?", type=Path, metavar="FILE", help="follow only this file of bindings or commands"
    )
    add("--dry-run", action="store_true", help="print the actions instead of doing them")
    add("--check", action="store_true", help="check the files, list their commands and exit")
    add("--config", type=Path, metavar="FILE", help="default: ~/.config/recognizerd/config.toml")

    parser = add_command(
        commands, "builtin", "list the built-in commands, or copy them out", _later("builtin")
    )
    parser.add_argument("group", nargs="?", help="show this group's commands")
    parser.add_argument("--copy", action="store_true", help="replace the group with a copy that you can edit")

    parser = add_command(commands, "ui", "open a page that shows what is heard", _later("ui"), endless=True)
    parser.add_argument("--port", type=int, default=0, help="on 127.0.0.1 (default: any free one)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def _later(name: str) -> Handler:
    def handle(client: Client, args: argparse.Namespace) -> int | None:
        handler: Handler = getattr(importlib.import_module(f"recognizerd_client.cli.{name}"), name)
        return handler(client, args)

    return handle
