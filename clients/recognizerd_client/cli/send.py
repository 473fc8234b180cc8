"""`recognizerctl send`: recognises audio files in the running daemon."""

import argparse
import json
import logging
from collections.abc import Iterator

from recognizerd_client.audio import open_recording
from recognizerd_client.blocking import Client
from recognizerd_client.cli.arguments import Commands, add_command
from recognizerd_client.cli.display import Display
from recognizerd_client.errors import ClientError, NoDaemon, Timeout
from recognizerd_client.events import Event, Final, Partial, Rejected, Wake

logger = logging.getLogger(__name__)


def register(commands: Commands) -> None:
    parser = add_command(commands, "send", "recognise audio files in the running daemon", send)
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="audio in any common format; - is standard input"
    )
    parser.add_argument(
        "--json", action="store_true", help="print events as JSON lines, each with its `file`"
    )
    parser.add_argument("--partials", action="store_true", help="print partial hypotheses too")
    parser.add_argument("--whole", action="store_true", help="treat each file as one utterance")
    parser.add_argument("--no-wake", action="store_true", help="do not require the wake phrase")
    parser.add_argument(
        "--publish", action="store_true", help="let subscribers see the events, and act on them"
    )


def send(client: Client, args: argparse.Namespace) -> int:
    if args.files.count("-") > 1:
        raise ClientError("standard input can be read only once")
    display = Display(live=False, client=client)
    status = 0
    for path in args.files:
        label = f"{path}: " if len(args.files) > 1 else ""
        heard = False
        try:
            for event in _recognise(client, path, args):
                heard |= isinstance(event, Final | Rejected | Wake)
                if isinstance(event, Partial) and not args.partials:
                    continue
                if args.json:
                    print(json.dumps({**event.raw, "file": path}), flush=True)
                else:
                    display.show(event, label)
        except (NoDaemon, Timeout):
            raise
        except ClientError as error:
            logger.error("%s: %s", "standard input" if path == "-" else path, error)
            status = 1
        else:
            if not heard:
                logger.info("%s: nothing heard", path)
    return status


def _recognise(client: Client, path: str, args: argparse.Namespace) -> Iterator[Event]:
    with (
        open_recording(path) as (rate, blocks),
        client.open_stream(rate, publish=args.publish, whole=args.whole, wake=not args.no_wake) as stream,
    ):
        for block in blocks:
            yield from stream.send(block)
        yield from stream.close()
