"""Where the runner's files are, by the XDG rules."""

import os
from pathlib import Path


def base(variable: str, fallback: str) -> Path:
    return Path(os.environ.get(variable) or Path.home() / fallback)


def config_folder() -> Path:
    return base("XDG_CONFIG_HOME", ".config") / "recognizerd"


def state_folder() -> Path:
    return base("XDG_STATE_HOME", ".local/state") / "recognizerd"


def commands_folder() -> Path:
    return config_folder() / "commands"


def default_bindings() -> Path:
    return config_folder() / "bindings.toml"
