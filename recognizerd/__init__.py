"""Offline voice commands. The names in `__all__` are the public API; every submodule is internal."""

import importlib
from typing import TYPE_CHECKING, Any

from recognizerd.errors import AudioError, GrammarError, ModelError, RecognizerError

if TYPE_CHECKING:
    from recognizerd.events import (
        Alternative,
        Event,
        Final,
        Partial,
        Rejected,
        SpeechStart,
        State,
        Wake,
        Word,
    )
    from recognizerd.online.recognizer import Recognizer
    from recognizerd.online.stream import Stream
    from recognizerd.options import Options

__all__ = [
    "Alternative",
    "AudioError",
    "Event",
    "Final",
    "GrammarError",
    "ModelError",
    "Options",
    "Partial",
    "Recognizer",
    "RecognizerError",
    "Rejected",
    "SpeechStart",
    "State",
    "Stream",
    "Wake",
    "Word",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a command can set NumPy's environment first and `--help` stays quick.
    if name not in __all__:
        raise AttributeError(f"module 'recognizerd' has no attribute {name!r}")
    modules = {"Options": "options", "Recognizer": "online.recognizer", "Stream": "online.stream"}
    return getattr(importlib.import_module(f"recognizerd.{modules.get(name, 'events')}"), name)
