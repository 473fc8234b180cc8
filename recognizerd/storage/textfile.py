"""The one place where a user's text file becomes a string, however it was saved."""

import codecs
import logging
import re
from contextlib import suppress
from pathlib import Path

from recognizerd.errors import RecognizerError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)

log = logging.getLogger(__name__)


def read_text(
    path: str | Path,
    *,
    limit: int,
    what: str,
    error: type[RecognizerError] = RecognizerError,
    declaration: re.Pattern[bytes] | None = None,
    latin_1: bool = False,
) -> str:
    """Read at most `limit` bytes as text whose lines end in LF. `what` names the file's kind in errors.

    `declaration` matches the start of a file that names its own encoding, in group 1. With `latin_1`,
    lines that are not UTF-8 are taken for that.
    """
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as cause:
        raise error(f"{path}: cannot read the {what}: {cause.strerror}") from None
    except ValueError as cause:
        raise error(f"{str(path)!r}: cannot read the {what}: {cause}") from None
    if len(data) > limit:
        raise error(f"{path}: the {what} is over the limit of {limit:,} bytes")

    encoding = marked_encoding(data) or _declared_encoding(data, declaration) or "utf-8"
    try:
        text = _decode_mixed(data, path) if latin_1 and encoding == "utf-8" else data.decode(encoding)
    except UnicodeDecodeError as cause:
        line = tidy(data[: cause.start].decode(encoding, "ignore")).count("\n") + 1
        raise error(
            f"{path}:{line}: the {what} is not {encoding.upper()} text "
            f"(byte 0x{data[cause.start]:02X}); save it as UTF-8"
        ) from None
    except (LookupError, UnicodeError):
        raise error(f"{path}:1: unknown encoding {encoding!r}; save the {what} as UTF-8") from None
    if "\0" in text:
        raise error(f"{path}: the {what} is not a text file")
    return tidy(text)


def tidy(text: str) -> str:
    """Drop byte-order marks and DOS's end mark, and end lines with LF."""
    return text.replace("\ufeff", "").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def marked_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte beside each space, digit and Latin letter.
    even, odd = data[0:1024:2].count(0), data[1:1024:2].count(0)
    if max(even, odd) > max(8 * min(even, odd), min(len(data), 1024) // 16):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_mixed(data: bytes, path: str | Path) -> str:
    """Line by line, since old dictionaries have often been added to in another editor."""
    with suppress(UnicodeDecodeError):
        return data.decode()
    lines, first = [], 0
    for number, line in enumerate(data.splitlines(), 1):
        try:
            lines.append(line.decode())
        except UnicodeDecodeError:
            lines.append(line.decode("cp1252", "replace"))  # Latin-1, with Windows' quotation marks
            first = first or number
    log.warning("%s:%d: not UTF-8, so this line and others like it are read as Latin-1", path, first)
    return "\n".join(lines)


def _declared_encoding(data: bytes, declaration: re.Pattern[bytes] | None) -> str | None:
    found = declaration.match(data) if declaration else None
    if not found:
        return None
    try:
        # Editors change a file's encoding and leave its declaration. Legacy text is almost never valid UTF-8.
        data.decode("utf-8")
    except UnicodeDecodeError:
        name = found[1].decode("latin-1").lower()
        return "utf-8" if name.startswith("utf") else name
    return "utf-8"
