"""`recognizerctl mode` and `dictate`. The daemon keeps the mode, and the runner applies it."""

import argparse
import time

from recognizerd_client.actions.lock import has_runner
from recognizerd_client.blocking import Client
from recognizerd_client.cli.arguments import Commands, add_command
from recognizerd_client.core import Reply
from recognizerd_client.errors import ClientError

DICTATION = "dictation"
POLL_SECONDS = 0.02


def register(commands: Commands) -> None:
    parser = add_command(
        commands, "mode", "show or set the mode: command, sleep, dictation or your own", mode
    )
    parser.add_argument("name", nargs="?")
    parser = add_command(commands, "dictate", "start or stop typing what you say; bind it to a key", dictate)
    parser.add_argument("action", nargs="?", choices=("start", "stop", "toggle"), default="toggle")


def mode(client: Client, args: argparse.Namespace) -> None:
    if args.name is not None:
        _check_mode(args.name.lower())
        _set_mode(client, args.name.lower())
    print(client.status().get("mode", "command"))


def _check_mode(name: str) -> None:
    if name in ("command", "sleep", DICTATION):
        return  # a key binding should not wait for the files to be read
    from recognizerd_client.actions.library import Library
    from recognizerd_client.actions.tables import suggestion

    library = Library(None, None)
    is_broken = library.load(lambda _: None)  # then the runner may know more modes than the files show
    if name not in library.modes and not is_broken:
        raise ClientError(
            f"no command has the mode `{name}`; {suggestion(name, sorted(library.modes), 'modes')}"
        )


def dictate(client: Client, args: argparse.Namespace) -> None:
    status = client.status()
    dictating = status.get("mode") == DICTATION
    if dictating and args.action != "start":
        _stop_dictation(client, status["before_mode"])
    elif not dictating and args.action != "stop":
        _set_mode(client, DICTATION)
        deadline = time.monotonic() + client.timeout
        while (status := client.status())["mode"] == DICTATION and not _is_dictating(status):
            if time.monotonic() > deadline:
                raise ClientError("dictation has not started yet; the runner's log may say why")
            time.sleep(POLL_SECONDS)
        if status["mode"] == DICTATION:  # or the key has been released already
            client.resume()


def _stop_dictation(client: Client, before: Reply) -> None:
    if before["state"] == "paused":
        client.pause()
    client.finish()  # answered once the last words have been published
    client.request("set_mode", mode=before["mode"])


def _set_mode(client: Client, name: str) -> None:
    if not has_runner(client.endpoint.name):
        client.status()  # a missing daemon is the better complaint
        raise ClientError(
            "modes need `recognizerctl run`, which is not running; `recognizerd install` starts it"
        )
    client.request("set_mode", mode=name)


def _is_dictating(status: Reply) -> bool:
    return any(grammar["name"] == DICTATION and grammar["active"] for grammar in status["grammars"])
