"""`recognizerctl wyoming`: serves the daemon to Home Assistant."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from recognizerd_client.blocking import Client
from recognizerd_client.cli.arguments import Commands, add_command, host_and_port
from recognizerd_client.errors import ClientError

if TYPE_CHECKING:
    from recognizerd_client.home_assistant.keeper import Keeper


def register(commands: Commands) -> None:
    summary = "serve speech-to-text and wake words to Home Assistant"
    add_options(add_command(commands, "wyoming", summary, wyoming, endless=True))


def add_options(parser: "argparse._ActionsContainer") -> None:
    add = parser.add_argument
    add("--home-assistant", metavar="URL", type=address, help="read the names in the house from there")
    add("--token-file", metavar="FILE", type=Path, help="holds an administrator's long-lived access token")
    add("--custom-sentences", metavar="FOLDER", type=Path, help="Home Assistant's folder of that name")
    add("--sentences", choices=("constrained", "full"), help="which of its built-in sentences (constrained)")
    add(
        "--listen",
        metavar="HOST:PORT",
        type=host_and_port,
        default="127.0.0.1:10300",
        help="default: %(default)s",
    )
    add("--zeroconf", action="store_true", help="let Home Assistant discover the service")
    add("--language", action="append", help="a language to announce; may be repeated (en)")


def option_words(args: argparse.Namespace) -> list[str]:
    """The same options, for a command that is run later and elsewhere."""
    values = {
        "--home-assistant": args.home_assistant,
        "--token-file": args.token_file and args.token_file.absolute(),
        "--custom-sentences": args.custom_sentences and args.custom_sentences.absolute(),
        "--sentences": args.sentences,
        "--listen": "{}:{}".format(*args.listen),
    }
    pairs = [*values.items(), *(("--language", language) for language in args.language or ())]
    return [f"{flag}={value}" for flag, value in pairs if value] + ["--zeroconf"] * args.zeroconf


def address(text: str) -> str:
    """As the browser shows it; the page is dropped."""
    try:
        parts = urlsplit(text if "://" in text else f"http://{text}")
        scheme = {"ws": "http", "wss": "https"}.get(parts.scheme, parts.scheme)
        if scheme in ("http", "https") and parts.hostname and parts.port != 0 and "@" not in parts.netloc:
            return f"{scheme}://{parts.netloc}"
    except ValueError:
        pass
    raise argparse.ArgumentTypeError("expected an address such as http://homeassistant.local:8123")


@contextmanager
def extra_needed() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise ClientError(f"{error}; in the project's folder, run: pip install '.[home-assistant]'") from None


def create_keeper(args: argparse.Namespace) -> "Keeper | None":
    if not args.home_assistant:
        if args.token_file or args.custom_sentences or args.sentences:
            raise ClientError("--token-file, --sentences and --custom-sentences go with --home-assistant URL")
        return None
    if not args.token_file:
        raise ClientError("--home-assistant needs --token-file; make a token under your profile, Security")
    with extra_needed():
        from recognizerd_client.home_assistant.keeper import Keeper
    language = (args.language or ["en"])[0]
    return Keeper(
        args.home_assistant, args.token_file, language, args.sentences == "full", args.custom_sentences
    )


def wyoming(client: Client, args: argparse.Namespace) -> None:
    import asyncio

    from recognizerd_client.aio import AsyncClient

    async def main() -> None:
        from recognizerd_client.home_assistant.server import serve

        (host, port), keeper = args.listen, create_keeper(args)
        async with AsyncClient(client.endpoint, timeout=client.timeout, wait=client.wait) as daemon:
            jobs = [serve(daemon, host.strip("[]"), port, args.language or ["en"], announce=args.zeroconf)]
            jobs += [keeper.run(daemon)] if keeper else []
            await next(asyncio.as_completed(jobs))

    with extra_needed():
        asyncio.run(main())
