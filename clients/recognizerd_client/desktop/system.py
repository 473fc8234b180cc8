"""The command lines for sound, media, brightness, screenshots and the lock, from the tools installed."""

import re
import time
from pathlib import Path

from recognizerd_client.desktop.tools import ask, call, first_installed

STEP = 10  # percent
MIXERS = ("pactl", "wpctl", "amixer")
PLAYERS = ("playerctl",)
BACKLIGHTS = ("brightnessctl",)
CAMERAS = {
    "gnome-screenshot": ["--file"],
    "spectacle": ["--background", "--nonotify", "--output"],
    "grim": [],
    "maim": [],
    "scrot": [],
}
LOCKERS = {
    "swaylock": ["--daemonize"],
    "hyprlock": [],
    "loginctl": ["lock-session"],
    "xdg-screensaver": ["lock"],
}


def volume(level: str) -> list[str]:
    """up, down or a percentage; never past 100."""
    mixer = first_installed(MIXERS)
    amount = f"{min(100, int(level))}%" if level.isdecimal() else f"{STEP}%{'+' if level == 'up' else '-'}"
    if mixer == "wpctl":
        return ["wpctl", "set-volume", "--limit", "1.0", "@DEFAULT_AUDIO_SINK@", amount]
    if mixer == "amixer":
        return ["amixer", "--quiet", "set", "Master", amount]
    if not level.isdecimal():
        now = re.search(r"(\d+)%", call("pactl", "get-sink-volume", "@DEFAULT_SINK@"))
        change = STEP if level == "up" else -STEP
        amount = f"{max(0, min(100, int(now[1]) + change))}%" if now else f"{change:+}%"
    return ["pactl", "set-sink-volume", "@DEFAULT_SINK@", amount]


def switch_sound(device: str, state: str) -> list[str]:
    """The device is sound or microphone, and the state on or off."""
    mixer, kind = first_installed(MIXERS), "sink" if device == "sound" else "source"
    muted = str(int(state == "off"))
    if mixer == "pactl":
        return ["pactl", f"set-{kind}-mute", f"@DEFAULT_{kind.upper()}@", muted]
    if mixer == "wpctl":
        return ["wpctl", "set-mute", f"@DEFAULT_AUDIO_{kind.upper()}@", muted]
    control, on, off = ("Master", "unmute", "mute") if device == "sound" else ("Capture", "cap", "nocap")
    return ["amixer", "--quiet", "set", control, off if state == "off" else on]


def media(action: str) -> list[str]:
    return [first_installed(PLAYERS), action]


def brightness(level: str) -> list[str]:
    amount = {"up": f"+{STEP}%", "down": f"{STEP}%-"}.get(level, f"{level}%")
    # At 0 many screens go dark.
    return [first_installed(BACKLIGHTS), "--quiet", "--min-value=1", "set", amount]


def cameras(desktop: str) -> list[str]:
    own = {"gnome": ["gnome-screenshot"], "kde": ["spectacle"]}
    return own.get(desktop) or (
        ["maim", "scrot", *own["gnome"], *own["kde"]] if desktop == "x11" else ["grim"]
    )


def screenshot(desktop: str) -> list[str]:
    """The last word is the new file."""
    camera = first_installed(cameras(desktop))
    folder = Path(ask("xdg-user-dir", "PICTURES") or Path.home() / "Pictures")
    folder.mkdir(parents=True, exist_ok=True)
    return [camera, *CAMERAS[camera], str(folder / time.strftime("Screenshot %Y-%m-%d %H-%M-%S.png"))]


def lockers(desktop: str) -> list[str]:
    """Bare compositors ignore the session's lock signal."""
    own = {"sway": ["swaylock"], "hyprland": ["hyprlock", "swaylock"]}
    return own.get(desktop, ["loginctl", "xdg-screensaver"])


def lock(desktop: str) -> list[str]:
    locker = first_installed(lockers(desktop))
    return [locker, *LOCKERS[locker]]
