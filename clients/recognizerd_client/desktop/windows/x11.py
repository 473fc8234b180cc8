"""X11, through xdotool. Debian's cannot ask a window to close or to maximise, so wmctrl does those."""

import re
import shutil
from collections.abc import Set

from recognizerd_client.desktop.tools import DesktopError, ask, call
from recognizerd_client.desktop.windows.base import Windows, neighbour

MAXIMIZED = "maximized_vert,maximized_horz"


class X11(Windows):
    tool = "xdotool"

    def __init__(self) -> None:
        self._minimized: list[str] = []

    def check(self) -> None:
        call("xdotool", "getdisplaygeometry")

    def focused(self) -> str | None:
        return ask("xdotool", "getactivewindow") or ask("xdotool", "getwindowfocus") or None

    def find(self, classes: Set[str]) -> list[str]:
        names = "|".join(re.sub(r"[^\w -]", ".", name) for name in sorted(classes))
        search = ("--class", "--classname", f"^({names})$")
        # Toolkits keep hidden windows of the same class, which are on no workspace.
        managed = [
            window
            for window in ask("xdotool", "search", *search).split()
            if ask("xdotool", "get_desktop_for_window", window)
        ]
        return sorted(managed or ask("xdotool", "search", "--onlyvisible", *search).split())

    def activate(self, window: str) -> None:
        try:
            call("xdotool", "windowactivate", "--sync", window, patience=3)
        except DesktopError:  # there is no window manager
            call("xdotool", "windowraise", window, "windowfocus", window)

    def close(self, window: str) -> None:
        if shutil.which("wmctrl"):
            call("wmctrl", "-i", "-c", window)
        else:
            call("xdotool", "windowactivate", "--sync", window, "key", "--clearmodifiers", "alt+F4")

    def arrange(self, how: str) -> None:
        if how in ("next", "previous"):
            visible = ask("xdotool", "search", "--onlyvisible", "--class", ".").split()
            here = call("xdotool", "get_desktop").strip()
            windows = [each for each in visible if ask("xdotool", "get_desktop_for_window", each) == here]
            if windows:
                self.activate(neighbour(sorted(windows), self.focused(), 1 if how == "next" else -1))
        elif how == "restore" and self._minimized:
            self.activate(self._minimized.pop())
        else:
            self._change(self._active(), how)

    def go_to_workspace(self, which: str) -> None:
        if which.isdecimal():
            call("xdotool", "set_desktop", self._index(int(which)))
        else:
            call("xdotool", "set_desktop", "--relative", "--", "1" if which == "next" else "-1")

    def send_to_workspace(self, number: int) -> None:
        call("xdotool", "set_desktop_for_window", self._active(), self._index(number))

    def _change(self, window: str, how: str) -> None:
        if how == "close":
            self.close(window)
        elif how == "minimize":
            call("xdotool", "windowminimize", window)
            self._minimized = [window]
        else:
            self._minimized.clear()
            call(
                "wmctrl", "-i", "-r", window, "-b", f"{'add' if how == 'maximize' else 'remove'},{MAXIMIZED}"
            )
            if how in ("left", "right"):
                half = int(call("xdotool", "getdisplaygeometry").split()[0]) // 2
                call("wmctrl", "-i", "-r", window, "-e", f"0,{half if how == 'right' else 0},0,{half},-1")
                call("wmctrl", "-i", "-r", window, "-b", "add,maximized_vert")

    def _active(self) -> str:
        self.check()
        if window := ask("xdotool", "getactivewindow"):
            return window
        raise DesktopError("no window has the focus")

    def _index(self, number: int) -> str:
        if not 0 < number <= (count := int(call("xdotool", "get_num_desktops"))):
            raise DesktopError(f"there are only {count} workspaces")
        return str(number - 1)
