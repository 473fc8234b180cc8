"""Hyprland, through its IPC. It reads a dispatch in the language of its configuration, classic or Lua."""

import json
from collections.abc import Set

from recognizerd_client.desktop.tools import DesktopError, ask, call
from recognizerd_client.desktop.windows.base import Windows

HIDDEN = "special:minimized"
DISPATCHES = {
    "close": ("killactive", "window.close()"),
    "minimize": (
        f"movetoworkspacesilent {HIDDEN}",
        f'window.move({{ workspace = "{HIDDEN}", follow = false }})',
    ),
    "maximize": ("fullscreen 1", 'window.fullscreen({ mode = "maximized" })'),
    "restore": ("fullscreenstate 0 0", "window.fullscreen_state({ internal = 0, client = 0 })"),
    "left": ("movewindow l", 'window.move({ direction = "l" })'),
    "right": ("movewindow r", 'window.move({ direction = "r" })'),
    "next": ("cyclenext", "window.cycle_next()"),
    "previous": ("cyclenext prev", "window.cycle_next({ next = false })"),
}


class Hyprland(Windows):
    tool = "hyprctl"

    def check(self) -> None:
        call("hyprctl", "version")

    def focused(self) -> str | None:
        address: str | None = json.loads(call("hyprctl", "-j", "activewindow")).get("address")
        return address

    def find(self, classes: Set[str]) -> list[str]:
        clients = json.loads(call("hyprctl", "-j", "clients"))
        return [client["address"] for client in clients if client["class"].lower() in classes]

    def activate(self, window: str) -> None:
        _dispatch(f"focuswindow address:{window}", f'focus({{ window = "address:{window}" }})')

    def close(self, window: str) -> None:
        _dispatch(f"closewindow address:{window}", f'window.close({{ window = "address:{window}" }})')

    def arrange(self, how: str) -> None:
        clients = json.loads(call("hyprctl", "-j", "clients")) if how == "restore" else []
        if hidden := [client["address"] for client in clients if client["workspace"]["name"] == HIDDEN]:
            window = f"address:{hidden[-1]}"
            _dispatch(
                f"movetoworkspace +0,{window}", f'window.move({{ workspace = "+0", window = "{window}" }})'
            )
        else:
            _dispatch(*DISPATCHES[how])

    def go_to_workspace(self, which: str) -> None:
        name = {"next": "e+1", "previous": "e-1"}.get(which, which)
        _dispatch(f"workspace {name}", f'focus({{ workspace = "{name}" }})')

    def send_to_workspace(self, number: int) -> None:
        _dispatch(
            f"movetoworkspacesilent {number}", f"window.move({{ workspace = {number}, follow = false }})"
        )


def _dispatch(classic: str, lua: str) -> None:
    for words in (classic.split(), [f"hl.dsp.{lua}"]):
        if ask("hyprctl", "dispatch", *words) == "ok":
            return
    raise DesktopError(f"Hyprland refused {classic.split()[0]}")
