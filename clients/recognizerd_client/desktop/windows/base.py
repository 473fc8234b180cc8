"""What every desktop's windows can do. A window is known by an id, and found by its class or app_id."""

from abc import ABC, abstractmethod
from collections.abc import Sequence, Set


class Windows(ABC):
    tool: str  # for `doctor`

    @abstractmethod
    def check(self) -> None:
        """Raises if the desktop does not answer."""

    @abstractmethod
    def focused(self) -> str | None: ...

    @abstractmethod
    def find(self, classes: Set[str]) -> list[str]:
        """The classes are in lower case."""

    @abstractmethod
    def activate(self, window: str) -> None: ...

    @abstractmethod
    def close(self, window: str) -> None:
        """As its close button does, so that it may ask about unsaved work."""

    @abstractmethod
    def arrange(self, how: str) -> None:
        """close, minimize, maximize, restore, left or right for the focused window; next or previous."""

    @abstractmethod
    def go_to_workspace(self, which: str) -> None:
        """A number from 1, next or previous."""

    @abstractmethod
    def send_to_workspace(self, number: int) -> None: ...


def neighbour(windows: Sequence[str], current: str | None, step: int = 1) -> str:
    return windows[(windows.index(current) + step) % len(windows)] if current in windows else windows[0]
