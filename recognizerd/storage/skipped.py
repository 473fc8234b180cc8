"""One bad entry in a user's file costs that entry, and is reported."""

import logging

from recognizerd.errors import GrammarError

REPORTED_IN_FULL = 20

log = logging.getLogger(__name__)


class Skipped:
    """Reports what is left out, without flooding the terminal."""

    def __init__(self) -> None:
        self.count, self._told, self._first = 0, REPORTED_IN_FULL, ""

    def __call__(self, place: object, cause: object) -> None:
        self.count += 1
        if self.count <= REPORTED_IN_FULL:
            self._first = self._first or f"{place}: {cause}"
            log.warning("%s: skipped: %s", place, cause)

    def sum_up(self) -> None:
        if self.count > self._told:
            log.warning("%d more were skipped", self.count - self._told)
            self._told = self.count

    def refuse_if_most(self, total: int, what: str) -> None:
        """A file of `total` entries that is mostly unusable is probably not the file that was meant."""
        if 2 * self.count > total:
            raise GrammarError(f"{self._first}; most of the {what} is unusable")
        self.sum_up()
