"""Sentences about devices and rooms that the house does not have.

A recognizer that knows only "desk lamp" hears that in "desk fan". So likely wrong names are listened for too,
under an intent that gives no transcript. It is a fallback, so a real sentence always wins a tie.
"""

import re
from collections.abc import Iterable
from typing import Any

from recognizerd_client.home_assistant.house import House

INTENT = "unknown_device"
MAX_WORDS = 60  # taken from the house's own names, for each half of a decoy
MAX_HIDDEN = 200
ROOMS = (
    "attic", "balcony", "basement", "bathroom", "bedroom", "cellar", "closet", "dining room", "garage",
    "garden", "guest room", "hall", "hallway", "kitchen", "laundry", "living room", "lounge", "nursery",
    "office", "pantry", "patio", "porch", "study", "yard",
)  # fmt: skip
PLACES = (
    "back", "bed", "bedside", "ceiling", "desk", "floor", "front", "guest", "left", "main", "night",
    "outside", "reading", "right", "side", "table", "wall",
)  # fmt: skip
DEVICES = (
    "blind", "curtain", "door", "fan", "gate", "heater", "lamp", "light", "lock", "plug", "pump", "radio",
    "speaker", "switch", "tv", "window",
)  # fmt: skip
IN_A_ROOM = ("light", "fan")  # "the kitchen light" is near enough to "the kitchen lights"


def decoy_intent(intents: dict[str, Any], house: House) -> dict[str, Any]:
    """The English `intents`' sentences that have a name or an area, with wrong ones in their place."""
    areas = {_plain(area) for area in house.areas}
    wrong = {"name": _wrong_names(house, areas), "area": [room for room in ROOMS if room not in areas]}
    sentences = [
        text for intent in intents.values() for block in intent["data"] for text in block["sentences"]
    ]
    blocks: list[dict[str, Any]] = [
        {
            "sentences": [text for text in sentences if f"{{{name}}}" in text],
            "lists": {name: {"values": values}},
        }
        for name, values in wrong.items()
    ]
    # What is left of a sentence that was cut off.
    return {INTENT: {"data": [*blocks, {"sentences": ["[on|off] [the] {name}"], "fallback": True}]}}


def _wrong_names(house: House, areas: set[str]) -> list[str]:
    """Templates that pair the halves of real names, and of common ones, in other ways."""
    halves = [_plain(name).rpartition(" ") for name, _ in house.entities]
    pairs = [(first, last) for first, _, last in halves if first and last.isalpha()]
    firsts = {*ROOMS, *PLACES, *_some(areas), *_some(first for first, _ in pairs)}
    lasts = {*DEVICES, *_some(last for _, last in pairs)}
    # A real name with or without a final s must not be lost to a decoy.
    real = {(first, last.removesuffix("s")) for first, last in pairs}
    real |= {(area, device) for area in areas for device in IN_A_ROOM}
    groups: dict[str, list[str]] = {}
    for first in sorted(firsts):
        taken = {last for last in lasts if (first, last.removesuffix("s")) in real}
        spared = taken - {last for last in taken if (first, last) in pairs}
        groups.setdefault("|".join(sorted(lasts - spared)), []).append(first)
    hidden = [name for name in map(_plain, house.hidden[:MAX_HIDDEN]) if name.isascii() and name]
    return [f"({'|'.join(group)}) ({ends})" for ends, group in groups.items()] + hidden


def _plain(name: str) -> str:
    return " ".join(re.findall(r"\w[\w']*", name.lower()))


def _some(words: Iterable[str]) -> list[str]:
    return sorted({word for word in words if word and word.isascii()})[:MAX_WORDS]
