"""Turns a document's intents and lists into rules."""

import json
import logging
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from hassil.expression import ListReference
from hassil.util import check_excluded_context, check_required_context, is_template

from recognizerd.errors import GrammarError
from recognizerd.language.grammar.names import said_name
from recognizerd.language.grammar.numbers import in_digits, number_range
from recognizerd.language.grammar.rules import (
    VOID,
    Choice,
    Expression,
    Place,
    Reference,
    Rule,
    Series,
    Tagged,
    Value,
    Word,
    optional,
)
from recognizerd.language.grammar.templates.document import Document, expect, field, place_of
from recognizerd.language.grammar.templates.sentences import Converter, plain_text
from recognizerd.language.wordgraph import FREE_TEXT
from recognizerd.storage.skipped import Skipped

FRACTIONS = {"halves": (5, 5), "tenths": (1, 9)}  # the digits that may follow "point"
# Home Assistant fills these lists itself, so it knows an entry by its name and not by how we let it be said.
REGISTRY_LISTS = ("name", "area", "floor")
ENTITY_ID = re.compile(r"[a-z_]+\.[a-z0-9_]+")

log = logging.getLogger(__name__)

Block = dict[str, Any]
Context = dict[str, Any]


def read_templates(document: Document, place: Place) -> dict[str, Rule]:
    """Each intent and each list becomes a rule, so that lists can be replaced while running."""
    return _Reader(document, place).read()


class _Reader:
    def __init__(self, document: Document, place: Place) -> None:
        self.place, self.document = place, document
        self.rules: dict[str, Rule] = {}
        self.list_keys: dict[tuple[str, int, str], str] = {}
        self.entries: dict[tuple[int, int], list[tuple[Context, Expression]]] = {}
        self.missing: set[str] = set()

    def read(self) -> dict[str, Rule]:
        courtesies = [plain_text(str(text), place_of(text, self.place)) for text in self.document.skip_words]
        courtesy = optional(Tagged(Choice(courtesies), None, None, ""))
        # Of two intents that hold a sentence the first wins, unless it is marked as a fallback.
        intents = sorted(
            self.document.intents.items(), key=lambda item: any(b.get("fallback") for b in item[1])
        )
        for name, blocks in intents:
            place = place_of(name, self.place)
            body = Choice([self.block(block, place) for block in blocks])
            self.rules[f"intent {name}"] = Rule(str(name), Series((courtesy, body, courtesy)), place, True)
        if self.missing:
            names = ", ".join(sorted(self.missing))
            log.warning("%s: these lists are not defined, and are empty until set: %s", self.place, names)
        return self.rules

    def block(self, block: Block, place: Place) -> Expression:
        converter = Converter(self.expansion_rules(block, place), partial(self.slot, block))
        body: Expression = Choice(
            [converter.convert(t, place) for t in field(block, "sentences", list, place)]
        )
        for slot, value in field(block, "slots", dict, place).items():
            body = Tagged(body, str(slot), _value(value))
        return body

    def expansion_rules(self, block: Block, place: Place) -> dict[str, object]:
        return {**self.document.expansion_rules, **field(block, "expansion_rules", dict, place)}

    def slot(self, block: Block, reference: ListReference, place: Place) -> Expression:
        name = reference.list_name
        if inline := reference.get_inline_range():
            return Tagged(number_range(*inline, place), reference.slot_name)
        definition = field(block, "lists", dict, place).get(name, self.document.lists.get(name))
        # Blocks that ask for different contexts, such as lights or fans, see different parts of a list.
        contexts = [field(block, key, dict, place) for key in ("requires_context", "excludes_context")]
        variant = (name, id(definition), repr(contexts))
        if variant not in self.list_keys:
            key = self.list_keys[variant] = f"list {len(self.list_keys)}"
            place = next((place_of(known, place) for known in self.document.lists if known == name), place)
            self.rules[key] = Rule(name, self.list_body(name, definition, block, place), place)
        return Tagged(Reference(self.list_keys[variant], place), reference.slot_name)

    def list_body(self, name: str, definition: object, block: Block, place: Place) -> Expression:
        if definition is None:
            self.missing.add(name)
            return VOID
        definition = expect(definition, dict, f"the list {name}", place)
        if "values" in definition:
            entries = self.list_entries(name, definition, block, place)
            return Choice([entry for context, entry in entries if _fits(context, block, place)])
        if "range" in definition:
            return _range(field(definition, "range", dict, place), place)
        if definition.get("wildcard"):
            return Word(FREE_TEXT)
        raise place.error(f"the list {name} needs values, a range or `wildcard: true`")

    def list_entries(
        self, name: str, definition: dict[str, Any], block: Block, place: Place
    ) -> list[tuple[Context, Expression]]:
        """Read once for all the blocks that use the list, so that a bad entry is reported once."""
        key = id(definition), id(block.get("expansion_rules"))
        if key not in self.entries:
            converter = Converter(self.expansion_rules(block, place), _no_list_here)
            values, skipped = field(definition, "values", list, place), Skipped()
            entries = self.entries[key] = []
            for value in values:
                try:
                    context = field(value, "context", dict, place) if isinstance(value, dict) else {}
                    entries.append((context, _list_item(value, converter, place, name in REGISTRY_LISTS)))
                except GrammarError as error:
                    skipped(*str(error).split(": ", 1))
            skipped.refuse_if_most(len(values), f"list {name}")
        return self.entries[key]


def _no_list_here(reference: ListReference, place: Place) -> Expression:
    raise place.error(f"a list's value cannot refer to the list {reference.list_name}")


def _fits(context: Context, block: Block, place: Place) -> bool:
    required, excluded = (field(block, key, dict, place) for key in ("requires_context", "excludes_context"))
    return not context or (
        check_required_context(required, context, allow_missing_keys=True)
        and check_excluded_context(excluded, context)
    )


def _list_item(value: object, converter: Converter, place: Place, in_registry: bool) -> Expression:
    said, out = (value.get("in"), value.get("out")) if isinstance(value, dict) else (value, None)
    if not isinstance(said, (str, int, float)):
        where = place_of(next(iter(value), None), place) if isinstance(value, (dict, list)) else place
        raise where.error("a list's value is text, or a mapping with `in` and `out`")
    place, text, written = place_of(said, place), str(said), None
    if is_template(text):
        spoken = converter.convert(text, place)
        if in_registry and out is None and not re.search(r"[|<]|\w\[", text):
            out = text  # a name with brackets, such as "Lamp (left)"
    elif name := said_name(text, place, signs_as_words=True):
        spoken, written, out = name, text, said if out is None else out
    else:
        raise place.error(f"{text[:60]!r} has no word to say")
    if in_registry and isinstance(out, str) and not ENTITY_ID.fullmatch(out):
        written = str(out)
    return Tagged(spoken, None, None if out is None else _value(out), written)


def _range(definition: dict[str, Any], place: Place) -> Expression:
    low, high = (expect(definition.get(key), int, f"a range's `{key}`", place) for key in ("from", "to"))
    numbers = number_range(low, high, field(definition, "step", int, place) or 1, place).item
    if digits := FRACTIONS.get(field(definition, "fractions", str, place)):
        numbers = Series((numbers, optional(Series((Word("point"), number_range(*digits, 1, place).item)))))
    multiplier = definition.get("multiplier", 1)
    if not isinstance(multiplier, (int, float)) or not abs(multiplier) < 1e9:
        raise place.error("a range's multiplier must be a number below a billion")
    return Tagged(numbers, None, partial(_scaled, multiplier), in_digits)


def _scaled(multiplier: float, words: Sequence[str]) -> Value:
    return _value(round(float(in_digits(words)) * multiplier, 9))


def _value(value: object) -> Value:
    """A slot holds text or an integer; anything else becomes its JSON text."""
    if isinstance(value, str):
        return str(value)
    if (
        isinstance(value, (int, float))
        and not isinstance(value, bool)
        and abs(value) < 2**63
        and value % 1 == 0
    ):
        return int(value)
    return json.dumps(value, default=str, skipkeys=True)
