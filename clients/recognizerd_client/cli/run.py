"""`recognizerctl run`: runs a command for each recognised intent."""

import argparse
import contextlib
import fcntl
import hashlib
import logging
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from recognizerd_client.actions.bindings import Bindings, read_bindings
from recognizerd_client.actions.runner import Runner
from recognizerd_client.blocking import Client
from recognizerd_client.cli.arguments import Commands, add_command
from recognizerd_client.cli.watch import first_event
from recognizerd_client.errors import ClientError
from recognizerd_client.events import Final, Welcome

logger = logging.getLogger(__name__)


def register(commands: Commands) -> None:
    parser = add_command(commands, "run", "run a command for each recognised intent", run, endless=True)
    parser.add_argument("bindings", nargs="?", type=Path, help="default: ~/.config/recognizerd/bindings.toml")
    parser.add_argument("--dry-run", action="store_true", help="print the commands instead of running them")
    parser.add_argument("--check", action="store_true", help="check the file, list its bindings and exit")


def run(client: Client, args: argparse.Namespace) -> None:
    path = args.bindings or _folder("XDG_CONFIG_HOME", ".config") / "bindings.toml"
    bindings = read_bindings(path)
    for binding in bindings.entries:
        program = binding.command.program
        if not shutil.which(program):
            logger.warning("%s: cannot find the program %s", binding.place, program)
    if args.check:
        for binding in bindings.entries:
            when = "".join(f" {slot}={value!r}" for slot, value in binding.when.items())
            print(f"{binding.intent}{when}: {list(binding.command.arguments)}")
        return

    runner = Runner(bindings, dry_run=args.dry_run)
    alone = contextlib.nullcontext() if args.dry_run else _sole_runner(path, client.endpoint.name)
    with alone, client.subscribe(wait=False) as events:
        event = first_event(client, events)
        _warn_of_unknown_intents(client, bindings)
        logger.info("following %s", path)
        while True:
            if isinstance(event, Welcome):
                runner.log_speech = False
                with contextlib.suppress(ClientError):
                    runner.log_speech = client.status().get("log_speech", False)
            elif isinstance(event, Final):
                runner.handle(event)
            event = events.next()


def _folder(variable: str, fallback: str) -> Path:
    return Path(os.environ.get(variable) or Path.home() / fallback, "recognizerd")


@contextlib.contextmanager
def _sole_runner(path: Path, daemon: str) -> Iterator[None]:
    """The unit and a terminal on the same file would each run every command."""
    folder = _folder("XDG_STATE_HOME", ".local/state")
    folder.mkdir(parents=True, exist_ok=True)
    key = hashlib.sha256(os.fsencode(f"{path.resolve()}\0{daemon}")).hexdigest()[:16]
    with (folder / f"run-{key}.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ClientError(
                f"another `recognizerctl run` follows {path}; stop it, or use --dry-run"
            ) from None
        yield


def _warn_of_unknown_intents(client: Client, bindings: Bindings) -> None:
    with contextlib.suppress(ClientError):
        known = {intent.casefold() for entry in client.status()["grammars"] for intent in entry["intents"]}
        for binding in bindings.entries:
            if binding.intent.casefold() not in known:
                logger.warning("%s: no loaded grammar has the intent %s", binding.place, binding.intent)
