"""A grammar as a person reads it: a phrase for each way to say an intent, its slots, and the lists."""

from recognizerd.daemon.envelope import Message
from recognizerd.language.grammar.compiled import Grammar
from recognizerd.language.grammar.numbers import read_number
from recognizerd.language.grammar.rules import (
    NULL,
    Choice,
    Expression,
    Reference,
    Repeat,
    Series,
    Tagged,
    Word,
)
from recognizerd.language.wordgraph import FREE_TEXT

MAX_ITEMS = 1000
MAX_CHARACTERS = 500
INLINE_CHARACTERS = 40  # a rule that is no longer is written out where it is used


class Outline:
    def __init__(self, grammar: Grammar) -> None:
        self._rules = grammar.rules
        self._lists: dict[str, list[str]] = {}
        self._written: dict[Expression, str] = {}

    def describe(self) -> Message:
        intents = [
            {"name": rule.name, "phrases": self._phrases(rule.body), "slots": self._slots(rule.body)}
            for rule in self._rules.values()
            if rule.is_intent
        ]
        return {"intents": intents, "lists": self._lists}

    def _phrases(self, body: Expression) -> list[str]:
        while isinstance(body, Tagged) and body.value is not read_number:
            body = body.item
        items = body.items if isinstance(body, Choice) and NULL not in body.items else [body]
        return [self._write(item) for item in items[:MAX_ITEMS]]

    def _write(self, part: Expression) -> str:
        if part not in self._written:
            self._written[part] = self._compose(part)[:MAX_CHARACTERS]
        return self._written[part]

    def _compose(self, part: Expression) -> str:
        match part:
            case Word():
                return part.text
            case Tagged():
                return "<number>" if part.value is read_number else self._write(part.item)
            case Repeat():
                return f"{self._write(part.item)}..."
            case Series():
                return " ".join(filter(None, map(self._write, part.items)))
            case Choice():
                ways = [self._write(item) for item in part.items[:MAX_ITEMS]]
                text = " | ".join(filter(None, ways))
                return f"[{text}]" if "" in ways else f"({text})" if len(ways) > 1 else text
        rule = self._rules[part.rule]
        name = f"<{rule.name.strip('<>')}>"
        if part.rule == FREE_TEXT or name in self._lists:
            return name
        self._lists[name] = []  # a rule may refer to itself
        self._lists[name] = ways = self._phrases(rule.body)
        if 0 < len(text := " | ".join(ways)) <= INLINE_CHARACTERS and name not in text:
            del self._lists[name]
            return f"({text})" if len(ways) > 1 else text
        return name

    def _slots(self, body: Expression) -> list[str]:
        slots, seen, waiting = set(), set(), [body]
        while waiting:
            if (part := waiting.pop()) in seen:
                continue
            seen.add(part)
            if isinstance(part, Tagged) and part.slot:
                slots.add(part.slot)
            if isinstance(part, Reference):
                waiting.append(self._rules[part.rule].body)
            elif isinstance(part, Series | Choice):
                waiting += part.items
            elif isinstance(part, Tagged | Repeat):
                waiting.append(part.item)
        return sorted(slots)
