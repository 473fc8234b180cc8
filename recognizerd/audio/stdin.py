"""Audio on standard input: a sound file, or bare 16-bit mono samples at 16 kHz."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from recognizerd_client import ClientError, formats

from recognizerd.audio.files import AudioFile, open_descriptor
from recognizerd.errors import AudioError

NAME = "standard input"


def check_stdin() -> None:
    try:
        formats.refuse_terminal()
    except ClientError as error:
        raise AudioError(f"{NAME} {error}") from None


@contextmanager
def open_stdin() -> Iterator[AudioFile]:
    """Waits for the first bytes, which tell the format."""
    check_stdin()
    with ExitStack() as stack:
        try:
            descriptor, is_raw = stack.enter_context(formats.standard_input())
        except ClientError as error:
            raise AudioError(f"{NAME}: {error}") from None
        yield stack.enter_context(open_descriptor(descriptor, NAME, formats.RAW_RATE if is_raw else None))
