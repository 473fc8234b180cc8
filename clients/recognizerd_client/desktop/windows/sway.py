"""sway, through its IPC."""

import json
from collections.abc import Iterator, Set
from typing import Any

from recognizerd_client.desktop.tools import DesktopError, call
from recognizerd_client.desktop.windows.base import Windows, neighbour

Node = dict[str, Any]
SCRATCHPAD = "__i3_scratch"
COMMANDS = {
    "close": "kill",
    "minimize": "move scratchpad",
    "maximize": "fullscreen enable",
    "restore": "fullscreen disable",
    "left": "move left",
    "right": "move right",
}


class Sway(Windows):
    tool = "swaymsg"

    def check(self) -> None:
        call("swaymsg", "-t", "get_version")

    def focused(self) -> str | None:
        return _focused(_windows())[1]

    def find(self, classes: Set[str]) -> list[str]:
        return [str(node["id"]) for _, node in _windows() if classes & _classes(node)]

    def activate(self, window: str) -> None:
        call("swaymsg", f"[con_id={window}] focus")

    def close(self, window: str) -> None:
        call("swaymsg", f"[con_id={window}] kill")

    def arrange(self, how: str) -> None:
        windows = _windows()
        workspace, window = _focused(windows)
        hidden = [node["id"] for place, node in windows if place == SCRATCHPAD]
        fullscreen = any(node["focused"] and node["fullscreen_mode"] for _, node in windows)
        if how == "restore" and hidden and not fullscreen:
            call("swaymsg", f"[con_id={hidden[-1]}] scratchpad show, floating disable")
        elif window is None:  # a command would then go to the whole workspace
            raise DesktopError("no window has the focus")
        elif how in COMMANDS:
            call("swaymsg", f"[con_id={window}] {COMMANDS[how]}")
        else:
            here = [str(node["id"]) for place, node in windows if place == workspace]
            self.activate(neighbour(here, window, 1 if how == "next" else -1))

    def go_to_workspace(self, which: str) -> None:
        call("swaymsg", "workspace " + {"next": "next", "previous": "prev"}.get(which, f"number {which}"))

    def send_to_workspace(self, number: int) -> None:
        call("swaymsg", f"move container to workspace number {number}")


def _windows() -> list[tuple[str, Node]]:
    """Each with the name of its workspace."""

    def walk(node: Node, workspace: str) -> Iterator[tuple[str, Node]]:
        if node.get("pid"):
            yield workspace, node
        for child in (*node.get("nodes", ()), *node.get("floating_nodes", ())):
            yield from walk(child, node["name"] if node["type"] == "workspace" else workspace)

    return list(walk(json.loads(call("swaymsg", "--raw", "-t", "get_tree")), ""))


def _focused(windows: list[tuple[str, Node]]) -> tuple[str, str | None]:
    return next(((place, str(node["id"])) for place, node in windows if node["focused"]), ("", None))


def _classes(node: Node) -> set[str]:
    x11 = node.get("window_properties", {})
    return {name.lower() for name in (node.get("app_id"), x11.get("class"), x11.get("instance")) if name}
