"""Puts Home Assistant's sentence templates and a house's names together as one grammar."""

import json
import logging
import re
from pathlib import Path
from typing import Any

import home_assistant_intents

from recognizerd_client.errors import ClientError
from recognizerd_client.home_assistant.decoys import decoy_intent
from recognizerd_client.home_assistant.house import House
from recognizerd_client.text import read_text

MAX_FILES = 100
MAX_BYTES = 1 << 20
MARKUP = re.compile(r"[(){}<>\[\]|;\\]")
# Custom sentences were long written with these rules, which the published templates no longer have.
EARLIER_RULES = {name: f"[the|my|our] {{{name}}}" for name in ("name", "area", "floor")}

logger = logging.getLogger(__name__)


def published_templates(language: str, full: bool) -> dict[str, Any]:
    everything = home_assistant_intents.get_intents(language)
    chosen = everything if full else home_assistant_intents.get_speech_to_phrase_intents(language)
    if everything is None or chosen is None:
        advice = "; try --sentences full" if everything else ""
        raise ClientError(f"Home Assistant publishes no such sentences for the language {language!r}{advice}")
    # Custom sentences may use any list or rule. One that no sentence uses costs nothing.
    return {
        "language": language,
        "intents": chosen["intents"],
        "skip_words": chosen.get("skip_words", []),
        "lists": everything.get("lists", {}) | chosen.get("lists", {}),
        "expansion_rules": EARLIER_RULES
        | everything.get("expansion_rules", {})
        | chosen.get("expansion_rules", {}),
    }


def read_custom(folder: Path, language: str) -> dict[str, str]:
    """`folder` is Home Assistant's custom_sentences, or the folder of one language in it."""
    folder = folder / language if (folder / language).is_dir() else folder
    if not folder.is_dir():
        raise ClientError(f"{folder}: there is no such folder of custom sentences")
    files = sorted(folder.rglob("*.yaml"))
    if len(files) > MAX_FILES:
        raise ClientError(f"{folder}: holds more than {MAX_FILES} YAML files")
    return {str(file): read_text(file, limit=MAX_BYTES, what="file of sentences") for file in files}


def grammar_text(templates: dict[str, Any], house: House, custom: dict[str, str]) -> str:
    """For `load_grammar`. The daemon reads the custom files' YAML, and names their lines in its errors."""
    lists = {
        "name": _values(house.entities),
        "area": _values([(name, {}) for name in house.areas]),
        "floor": _values([(name, {}) for name in house.floors]),
    }
    # Triggers come first, as in Home Assistant, and each of their lists is free text.
    blocks = [
        {"sentences": [text], "lists": {name: {"wildcard": True} for name in re.findall(r"\{([^:}]+)", text)}}
        for text in house.triggers
    ]
    intents = ({"trigger": {"data": blocks}} if blocks else {}) | templates["intents"]
    if templates["language"] == "en":
        # The full set would take many times the memory, for the same few verbs.
        intents |= decoy_intent(published_templates("en", full=False)["intents"], house)
    return json.dumps(templates | {"intents": intents, "lists": templates["lists"] | lists, "files": custom})


def _values(names: list[tuple[str, dict[str, str]]]) -> dict[str, Any]:
    """A name is plain text, whatever brackets it has."""
    values = []
    for name, context in names:
        if any(map(str.isalnum, name)):
            values.append({"in": MARKUP.sub(" ", name).replace("@", " at "), "out": name, "context": context})
        else:
            logger.warning("the name %r has no word to say; give it an alias", name)
    return {"values": values}
