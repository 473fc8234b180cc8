"""Which desktop is running, and so which tools drive it."""

import os
from functools import cached_property

from recognizerd_client.desktop.applications import Applications
from recognizerd_client.desktop.entries import desktop_names, installed_applications
from recognizerd_client.desktop.keyboards import KEYBOARDS, Keyboard
from recognizerd_client.desktop.tools import DesktopError, first_installed
from recognizerd_client.desktop.windows.base import Windows, neighbour
from recognizerd_client.desktop.windows.hyprland import Hyprland
from recognizerd_client.desktop.windows.shortcuts import UNKNOWN, Shortcuts
from recognizerd_client.desktop.windows.sway import Sway
from recognizerd_client.desktop.windows.x11 import X11

NO_DISPLAY = "there is no display: neither DISPLAY nor WAYLAND_DISPLAY is set"
UINPUT_TOOLS = ("dotool", "ydotool")
TYPING_TOOLS = {"x11": ("xdotool",), "gnome": UINPUT_TOOLS, "kde": UINPUT_TOOLS}


def desktop_kind() -> str | None:
    """x11, or on Wayland: sway, hyprland, gnome, kde or wayland."""
    # A user manager keeps the variables of an earlier login.
    if not os.environ.get("WAYLAND_DISPLAY") or os.environ.get("XDG_SESSION_TYPE") == "x11":
        return "x11" if os.environ.get("DISPLAY") else None
    if named := desktop_names() & {"gnome", "kde"}:
        return min(named)
    if os.path.exists(os.environ.get("SWAYSOCK", "")):
        return "sway"
    return "hyprland" if os.environ.get("HYPRLAND_INSTANCE_SIGNATURE") else "wayland"


class Desktop:
    def __init__(self) -> None:
        self._kind = desktop_kind()
        self.applications = Applications([])

    def scan_applications(self) -> None:
        self.applications = Applications(installed_applications())

    @property
    def kind(self) -> str:
        if self._kind is None:
            raise DesktopError(NO_DISPLAY)
        return self._kind

    def typing_tool(self) -> str:
        return first_installed(TYPING_TOOLS.get(self.kind, ("wtype", *UINPUT_TOOLS)))

    def keyboard(self) -> Keyboard:
        """Chosen each time, so that a tool works as soon as it is installed."""
        return KEYBOARDS[self.typing_tool()]()

    @cached_property
    def windows(self) -> Windows:
        kinds: dict[str, type[Windows]] = {"x11": X11, "sway": Sway, "hyprland": Hyprland}
        return kinds[self.kind]() if self.kind in kinds else Shortcuts(self.kind, self.keyboard)

    def focused(self) -> str | None:
        """None also where it cannot be known."""
        try:
            return self.windows.focused()
        except (DesktopError, ValueError):
            return None

    def has_focus(self, application: str) -> bool:
        window = self.focused()
        return window is not None and window in self._windows_of(application)

    def focus(self, application: str) -> bool:
        """Goes to its next window; False if it has none."""
        if windows := self._windows_of(application):
            self.windows.activate(neighbour(windows, self.focused()))
        return bool(windows)

    def quit(self, application: str) -> None:
        """A role may stand for several applications. Only the one in front, or else the first, is closed."""
        windows, front = self._windows_of(application), self.focused()
        if not windows:
            unseen = isinstance(self.windows, Shortcuts)
            raise DesktopError(UNKNOWN if unseen else "that application has no window")
        owned = (self.windows.find(each.classes) for each in self.applications.matching(application))
        wanted = front if front in windows else windows[0]
        for window in next((found for found in owned if wanted in found), [wanted]):
            self.windows.close(window)

    def _windows_of(self, application: str) -> list[str]:
        return self.windows.find(self.applications.classes(application))
