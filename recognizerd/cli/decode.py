"""`recognizerd decode`: the daemon's pipeline, run on files."""

import argparse
import json
import logging
import os
import signal
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from recognizerd.cli.options import add_recognizer_arguments, add_refine_argument, resolve_settings
from recognizerd.corpus.parallel import in_order
from recognizerd.daemon import heap
from recognizerd.daemon.envelope import Numbering, new_run
from recognizerd.errors import RecognizerError
from recognizerd.events import Event, Final, Partial, Rejected, Wake

if TYPE_CHECKING:
    from recognizerd.online.recognizer import Recognizer

FILES_AHEAD = 4  # per thread, while an earlier file is still being decoded
STDIN_BLOCK_SECONDS = 0.05

Outcome = Event | Exception
log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="audio in any common format; - is standard input"
    )
    parser.add_argument("--json", action="store_true", help="print every event as a line of JSON")
    parser.add_argument("--partials", action="store_true", help="print partial results too")
    parser.add_argument("--whole", action="store_true", help="treat each file as one utterance")
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="files to decode at once (default: one per core)"
    )
    add_refine_argument(parser)
    add_recognizer_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.jobs is not None and args.jobs < 1:
        raise RecognizerError(f"--jobs must be at least 1, not {args.jobs}")
    if args.files.count("-") > 1:
        raise RecognizerError("standard input can be read only once")
    from recognizerd.online.setup import create_recognizer

    heap.keep_freed()
    settings = resolve_settings(args)
    recognizer, refined, args.refine = create_recognizer(settings), None, settings.refine
    if settings.refine:
        from recognizerd.refine.recordings import RefinedDecoding

        refined = RefinedDecoding(recognizer, settings.refine, whole=args.whole, partials=args.partials)

    def decode(path: str) -> Iterator[Outcome]:
        try:
            if refined:
                yield from refined.decode(path)
            elif path == "-":
                yield from _decode_stdin(recognizer, args)
            else:
                yield from recognizer.decode_file(path, whole=args.whole, partials=args.partials)
        except Exception as error:
            yield error

    try:
        return _report(in_order(decode, args.files, args.jobs, FILES_AHEAD), args)
    except (BrokenPipeError, KeyboardInterrupt) as error:
        # Threads may be in the middle of files, and an orderly exit would report their resamplers as leaks.
        os._exit(128 + (signal.SIGPIPE if isinstance(error, BrokenPipeError) else signal.SIGINT))


def _report(outcomes: Iterator[Outcome], args: argparse.Namespace) -> int:
    numbering = Numbering(new_run())
    status = 0
    for outcome in outcomes:
        if isinstance(outcome, RecognizerError):
            log.error("%s", outcome)
            status = 1
        elif isinstance(outcome, Exception):
            raise outcome
        elif args.json:
            print(json.dumps(numbering.stamp(outcome.to_dict())), flush=True)
        else:
            _print_plainly(outcome, named=len(args.files) > 1, written=bool(args.refine))
    return status


def _decode_stdin(recognizer: "Recognizer", args: argparse.Namespace) -> Iterator[Event]:
    from recognizerd.audio.stdin import open_stdin

    with open_stdin() as audio:
        stream = recognizer.open_stream(audio.rate, name="-", whole=args.whole, partials=args.partials)
        for block in audio.blocks(STDIN_BLOCK_SECONDS):
            yield from stream.feed(block)
        yield from stream.close()


def _print_plainly(event: Event, *, named: bool, written: bool) -> None:
    if isinstance(event, Final):
        slots = (f"{name}={json.dumps(value, ensure_ascii=False)}" for name, value in event.slots.items())
        text = event.written if written else event.text
        columns = [text, " ".join([event.intent, *slots])] if event.intent else [text]
    elif isinstance(event, Partial):
        columns = [f"{event.text} ..."]
    elif isinstance(event, Wake):
        columns = [event.phrase, "(wake)"]
    else:
        if isinstance(event, Rejected):
            guess = f", perhaps {event.text!r}" if event.text else ""
            log.info("%s: rejected at %.1f s (%s)%s", event.stream, event.start, event.reason, guess)
        return
    line = "\t".join([event.stream, *columns] if named else columns)
    # As bytes, since a file's name need not be text.
    sys.stdout.buffer.write(os.fsencode(f"{line}\n"))
    sys.stdout.buffer.flush()
