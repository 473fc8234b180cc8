"""Wayland desktops that tell no program about their windows. Their stock shortcuts are all that is left."""

from collections.abc import Callable, Set

from recognizerd_client.desktop.keyboards import Keyboard
from recognizerd_client.desktop.keys import parse_keys
from recognizerd_client.desktop.tools import DesktopError
from recognizerd_client.desktop.windows.base import Windows

COMMON = {"close": "alt+f4", "next": "alt+tab", "previous": "alt+shift+tab"}
TILING = {"left": "super+left", "right": "super+right"}
GNOME = {
    "minimize": "super+h",
    "maximize": "super+up",
    "restore": "super+down",
    "workspace next": "super+pagedown",
    "workspace previous": "super+pageup",
} | {f"workspace {number}": "super+home" + " super+pagedown" * (number - 1) for number in range(1, 11)}
KDE = {
    "minimize": "super+pagedown",
    "maximize": "super+pageup",
    "restore": "super+pageup",
    "workspace next": "ctrl+super+right",
    "workspace previous": "ctrl+super+left",
} | {f"workspace {number}": f"ctrl+f{number}" for number in range(1, 5)}
UNKNOWN = "this desktop does not let programs see or choose its windows"


class Shortcuts(Windows):
    tool = "stock shortcuts"

    def __init__(self, desktop: str, keyboard: Callable[[], Keyboard]) -> None:
        self._keys = COMMON | {"gnome": TILING | GNOME, "kde": TILING | KDE}.get(desktop, {})
        self._keyboard = keyboard

    def check(self) -> None:
        raise DesktopError(f"{UNKNOWN}: `app` and quitting by name do not work, and the rest press shortcuts")

    def focused(self) -> str | None:
        return None

    def find(self, classes: Set[str]) -> list[str]:
        return []

    def activate(self, window: str) -> None:
        raise DesktopError(UNKNOWN)

    def close(self, window: str) -> None:
        raise DesktopError(UNKNOWN)

    def arrange(self, how: str) -> None:
        if how not in self._keys:
            raise DesktopError("this desktop has no stock shortcut for that")
        self._keyboard().press(parse_keys(self._keys[how]))

    def go_to_workspace(self, which: str) -> None:
        self.arrange(f"workspace {which}")

    def send_to_workspace(self, number: int) -> None:
        raise DesktopError(UNKNOWN)
