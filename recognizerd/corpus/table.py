"""A manifest as a CSV or TSV table, as spreadsheets and Common Voice write them."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from recognizerd.storage.skipped import Skipped

MAX_TITLE_ROWS = 20
# The headings that each field goes by, the likeliest to be meant first.
HEADINGS = {
    "audio_filepath": "audiofilepath path audiopath audiofile filepath wavfilename filename file audio wav",
    "text": "text sentence transcript transcription",
    "speaker": "speaker speakerid clientid spkid",
    "intent": "intent",
    "slots": "slots",
    "offset": "offset",
    "duration": "duration",
}


@dataclass(frozen=True)
class Table:
    path: Path
    lines: list[str]
    header: int  # the index of its line
    delimiter: str
    width: int
    columns: dict[str, int]

    @classmethod
    def find(cls, path: Path, text: str) -> "Table | None":
        """The table, if one of the first lines names a column of audio files."""
        for number, line in enumerate(text[:100_000].split("\n")[:MAX_TITLE_ROWS]):
            if line.lstrip().startswith("{"):
                break
            delimiter = max(",\t;|", key=line.count)
            names = [re.sub(r"[\W_]", "", name.lower()) for name in line.split(delimiter)]
            columns = {
                field: names.index(heading)
                for field, headings in HEADINGS.items()
                for heading in reversed(headings.split())
                if heading in names
            }
            if "audio_filepath" in columns:
                return cls(path, text.split("\n"), number, delimiter, len(names), columns)
        return None

    def rows(self, skipped: Skipped) -> Iterator[tuple[str, dict[str, str]]]:
        """Each row's place, and its cells that are not empty by field."""
        number = self.header + 1
        while number < len(self.lines):
            place = f"{self.path}:{number + 1}"
            try:
                cells, length = self._row_at(number)
            except csv.Error as error:
                skipped(place, f"its quotation marks do not match ({error})")
                cells, length = [], 1
            number += length
            cells = [cell.strip() for cell in cells]
            if any(cells[self.width :]):
                skipped(place, f"more cells than headings; put text with {self.delimiter!r} in quotes")
            elif any(cells):
                cells += [""] * self.width
                yield place, {field: cells[index] for field, index in self.columns.items() if cells[index]}

    def _row_at(self, number: int) -> tuple[list[str], int]:
        """A row's cells, and how many lines it takes."""
        # In Common Voice's TSV, a quotation mark is part of the sentence and may stand alone.
        last = number + 1 if self.delimiter == "\t" else len(self.lines)
        lines = (self.lines[index] + "\n" for index in range(number, last))
        reader = csv.reader(lines, delimiter=self.delimiter, strict=True, skipinitialspace=True)
        try:
            return next(reader), reader.line_num
        except csv.Error:
            if self.delimiter != "\t":
                raise
            return self.lines[number].split("\t"), 1
