"""Rules expanded into one automaton with empty arcs: the source of both the word graph and the parser."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping
from heapq import heappop, heappush
from typing import NamedTuple

from recognizerd.errors import GrammarError
from recognizerd.language.grammar.rules import (
    VOID,
    Choice,
    Expression,
    Reference,
    Repeat,
    Rule,
    Series,
    Tagged,
    Word,
    leaves,
)

# A grammar explodes when it is far larger than its text, so the limit on its size grows with the text.
BASE_LIMIT = 200_000
LIMIT_PER_WORD = 20
MAX_LIMIT = 2_000_000


class Boundary(NamedTuple):
    """One end of a tag. Closing a tag also closes any that recursion left open inside it."""

    tag: Tagged
    opens: bool


Branches = list[tuple[int, float]]
Label = str | Boundary | Branches | Rule  # a word, a tag's end, weighted empty arcs, or an intent's end
Trail = tuple[Boundary, "Trail"] | None  # the boundaries passed, latest first


class Automaton:
    """Built from the end backwards, so that an expression with the same continuation is made once."""

    def __init__(self, rules: Mapping[str, Rule]) -> None:
        self.labels: list[Label] = []
        self.following: list[int] = []
        self.past_tags: list[int] = []  # the first node from here on that is not a boundary
        self.intents = [rule for rule in rules.values() if rule.is_intent]
        self._first_nodes: list[int] = []
        parts = {key: list(leaves(rule.body)) for key, rule in rules.items()}
        self.limit = min(MAX_LIMIT, BASE_LIMIT + LIMIT_PER_WORD * sum(map(len, parts.values())))

        builder = _Builder(self, rules, _rules_that_reach_recursion(parts))
        branches: Branches = []
        for key, rule in rules.items():
            if rule.is_intent:
                self._first_nodes.append(len(self.labels))
                try:
                    branches.append((builder.build(Reference(key, rule.place), self.add(rule)), 0.0))
                except RecursionError:
                    raise rule.place.error(f"the rules under <{rule.name}> are nested too deeply") from None
        self.start = self.add(branches)

    def add(self, label: Label, following: int = -1) -> int:
        node = len(self.labels)
        self.labels.append(label)
        self.following.append(following)
        self.past_tags.append(self.past_tags[following] if type(label) is Boundary else node)
        return node

    def reach(self, seeds: Iterable[tuple[int, float]]) -> dict[int, tuple[float, Trail]]:
        """The best way to each node that needs no word to get to, earlier alternatives first."""
        labels = self.labels
        reached: dict[int, tuple[float, Trail]] = {}
        # Best first, and depth first among equals, so that no node is visited twice.
        waiting: dict[float, list[tuple[int, Trail]]] = {}
        for node, weight in seeds:
            waiting.setdefault(-weight, []).append((node, None))
        costs = sorted(waiting)
        while costs:
            cost = heappop(costs)
            pending = waiting.pop(cost)[::-1]
            while pending:
                node, trail = pending.pop()
                if node in reached:
                    continue
                reached[node] = -cost, trail
                label = labels[node]
                if type(label) is Boundary:
                    pending.append((self.following[node], (label, trail)))
                elif type(label) is list:
                    pending += [(target, trail) for target, weight in reversed(label) if not weight]
                    for target, weight in label:
                        if weight:
                            if cost - weight not in waiting:
                                heappush(costs, cost - weight)
                            waiting.setdefault(cost - weight, []).append((target, trail))
        return reached

    def intent_of(self, nodes: Iterable[int]) -> Rule:
        """The intent that most of these nodes were made for."""
        owners = Counter(bisect_right(self._first_nodes, node) - 1 for node in nodes)
        return self.intents[owners.most_common(1)[0][0]]


def explosion(rule: Rule) -> GrammarError:
    return rule.place.error(
        f"<{rule.name}> expands too far; use fewer repeats, optional parts or copies of long lists"
    )


class _Builder:
    def __init__(self, automaton: Automaton, rules: Mapping[str, Rule], recursive: set[str]) -> None:
        self.automaton, self.rules, self.recursive = automaton, rules, recursive
        self.built: dict[tuple[Expression | str, int], int] = {}
        self.open_rules: list[tuple[str, int]] = []  # being built, with the work done before each began
        self.loop_exits: set[int] = set()
        self.work = 0

    def build(self, expression: Expression, following: int) -> int:
        """The first node of `expression`, whose last nodes lead to `following`."""
        self.work += 1
        if type(expression) is Word:
            return self.automaton.add(expression.text, following)
        if self.work > self.automaton.limit:
            culprits = [key for key, before in self.open_rules if before < self.work / 2]
            raise explosion(self.rules[culprits[-1]] if culprits else self.automaton.intent_of([following]))
        if (expression, following) not in self.built:
            self.built[expression, following] = self.expand(expression, following)
        return self.built[expression, following]

    def expand(self, expression: Expression, following: int) -> int:
        add = self.automaton.add
        if isinstance(expression, Series):
            for item in reversed(expression.items):
                following = self.build(item, following)
            return following
        if isinstance(expression, Choice):
            pairs = zip(expression.items, expression.weights or [0.0] * len(expression.items), strict=True)
            return add(
                [(self.build(item, following), weight) for item, weight in pairs if weight > -math.inf]
            )
        if isinstance(expression, Repeat):
            again: Branches = []
            first = self.build(expression.item, add(again))
            again += [(first, 0.0), (following, 0.0)]
            return first
        if isinstance(expression, Tagged):
            first = self.build(expression.item, add(Boundary(expression, False), following))
            return add(Boundary(expression, True), first)
        assert isinstance(expression, Reference)
        if expression.rule not in self.recursive:
            return self.rule(expression.rule, following)
        return self.recursion(expression, following)

    def rule(self, key: str, following: int) -> int:
        self.open_rules.append((key, self.work))
        first = self.build(self.rules[key].body, following)
        self.open_rules.pop()
        return first

    def recursion(self, reference: Reference, following: int) -> int:
        """Rules that end in one another share one exit, which turns right recursion into a loop."""
        automaton, exit_node = self.automaton, following
        while exit_node not in self.loop_exits and automaton.past_tags[exit_node] != exit_node:
            exit_node = automaton.following[exit_node]
        if exit_node in self.loop_exits:
            return self.loop_entry(reference.rule, exit_node)
        if any(key == reference.rule for key, _ in self.open_rules):
            name = self.rules[reference.rule].name
            raise reference.place.error(
                f"<{name}> may refer to itself only at its very end (right recursion)"
            )
        scope = Tagged(VOID, None)
        exit_node = automaton.add(Boundary(scope, False), following)
        self.loop_exits.add(exit_node)
        return automaton.add(Boundary(scope, True), self.loop_entry(reference.rule, exit_node))

    def loop_entry(self, key: str, exit_node: int) -> int:
        if (key, exit_node) not in self.built:
            entry: Branches = []
            self.built[key, exit_node] = self.automaton.add(entry)
            entry.append((self.rule(key, exit_node), 0.0))
        return self.built[key, exit_node]


def _rules_that_reach_recursion(parts: Mapping[str, list[Word | Reference]]) -> set[str]:
    """What remains after peeling off every rule that refers only to rules already peeled."""
    waiting = {key: {part.rule for part in found if type(part) is Reference} for key, found in parts.items()}
    users: dict[str, list[str]] = {key: [] for key in parts}
    for key, used in waiting.items():
        for other in used:
            users[other].append(key)
    peeled = [key for key, used in waiting.items() if not used]
    for key in peeled:
        for user in users[key]:
            waiting[user].remove(key)
            if not waiting[user]:
                peeled.append(user)
    return set(parts).difference(peeled)
