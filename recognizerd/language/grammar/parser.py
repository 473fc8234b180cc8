"""Finds the intent and slots of a sentence by following every path through the automaton at once."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from recognizerd.language.grammar.automaton import Automaton, Boundary, Trail
from recognizerd.language.grammar.rules import NULL, Rule, Tagged, Value
from recognizerd.language.wordgraph import FREE_TEXT

END = ""  # stands where a word would, after the last one

History = tuple[Trail, "History"] | None  # the boundaries passed before each word, latest first
Score = tuple[int, float]  # minus the words taken as free text, then the weight


class Meaning(NamedTuple):
    intent: str
    slots: dict[str, Value]


class Parser:
    """Of several readings, the one with least free text wins, then the heaviest, then the first written."""

    def __init__(self, automaton: Automaton) -> None:
        self._automaton = automaton
        self._steps: dict[int, dict[str, list[tuple[int, float, Trail]]]] = {}
        self._steps_from(automaton.start)

    def parse(self, words: Sequence[str]) -> Meaning | None:
        return next(self.readings(words), None)

    def readings(self, words: Sequence[str]) -> Iterator[Meaning]:
        """One for each intent that holds the sentence, the winner first."""
        return (Meaning(intent, slots_of(captures)) for intent, captures in self.tags(words))

    def tags(self, words: Sequence[str]) -> Iterator[tuple[str, list[tuple[str, Value]]]]:
        """Likewise, with each tag's name and value in spoken order."""
        return ((intent.name, _captures(words, passed)) for intent, passed in self._paths(words))

    def boundaries(self, words: Sequence[str]) -> list[tuple[int, Boundary]] | None:
        """The ends of the winner's tags, each with the number of words before it."""
        return next((passed for _, passed in self._paths(words)), None)

    def _paths(self, words: Sequence[str]) -> Iterator[tuple[Rule, list[tuple[int, Boundary]]]]:
        if not words or END in words:
            return
        following = self._automaton.following
        paths: dict[int, tuple[Score, History]] = {self._automaton.start: ((0, 0.0), None)}
        for word in (*words, END):
            previous, paths = paths, {}
            for origin, ((literal, total), history) in previous.items():
                steps = self._steps_from(origin)
                moves = [
                    (following[node] if word else node, (literal, total + weight), trail)
                    for node, weight, trail in (steps.get(word, ()) if word != FREE_TEXT else ())
                ]
                for node, weight, trail in steps.get(FREE_TEXT, ()) if word else ():
                    moves += [(to, (literal - 1, total + weight), trail) for to in (following[node], node)]
                for target, score, trail in moves:
                    if target not in paths or score > paths[target][0]:
                        paths[target] = score, (trail, history)
        for last in sorted(paths, key=lambda node: paths[node][0], reverse=True):
            intent = self._automaton.labels[last]
            assert isinstance(intent, Rule)
            yield intent, _boundaries(paths[last][1], len(words))

    def _steps_from(self, origin: int) -> dict[str, list[tuple[int, float, Trail]]]:
        if origin not in self._steps:
            steps: dict[str, list[tuple[int, float, Trail]]] = {}
            for node, (weight, trail) in self._automaton.reach([(origin, 0.0)]).items():
                label = self._automaton.labels[node]
                if isinstance(label, (str, Rule)):
                    steps.setdefault(label if isinstance(label, str) else END, []).append(
                        (node, weight, trail)
                    )
            self._steps[origin] = steps
        return self._steps[origin]


def _boundaries(history: History, position: int) -> list[tuple[int, Boundary]]:
    """The boundaries in the order passed, each with the number of words before it."""
    passed = []
    while history:
        trail, history = history
        while trail:
            boundary, trail = trail
            passed.append((position, boundary))
        position -= 1
    return passed[::-1]


def _captures(words: Sequence[str], boundaries: list[tuple[int, Boundary]]) -> list[tuple[str, Value]]:
    found: list[tuple[str, Value, Tagged, int]] = []
    stand_ins: dict[tuple[int, int], Value] = {}
    open_tags: list[tuple[Tagged, int, int]] = []  # with the words and the slots that came before each
    for end, boundary in boundaries:
        if boundary.opens:
            open_tags.append((boundary.tag, end, len(found)))
            continue
        tag = None
        while tag is not boundary.tag:
            tag, start, earlier = open_tags.pop()
            value = tag.value(words[start:end]) if callable(tag.value) else tag.value
            if tag.slot is None:
                if value is not None:
                    stand_ins[start, end] = value
            elif start < end or (tag.item is NULL and value is not None):
                if value is None:
                    value = stand_ins.get((start, end), " ".join(words[start:end]))
                # A recursive tag covers its own repeats; any other inner tag is more specific than this one.
                found[earlier:] = [inner for inner in found[earlier:] if inner[2] is not tag]
                if all(slot != tag.slot for slot, *_ in found[earlier:]):
                    found.append((tag.slot, value, tag, start))
    return [(slot, value) for slot, value, *_ in sorted(found, key=lambda capture: capture[3])]


def slots_of(captures: Sequence[tuple[str, Value]]) -> dict[str, Value]:
    """A tag that was spoken more than once gives its values with spaces between."""
    slots: dict[str, Value] = {}
    for slot, value in captures:
        slots[slot] = f"{slots[slot]} {value}" if slot in slots else value
    return slots
