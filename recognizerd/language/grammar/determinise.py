"""From an automaton to the smallest deterministic word graph: subset construction, then Hopcroft's method."""

import math

from recognizerd.language.grammar.automaton import Automaton, explosion
from recognizerd.language.grammar.rules import Rule
from recognizerd.language.wordgraph import WordGraph

WORK_PER_NODE = 4  # of the automaton's limit
DIGITS = 4  # weights that agree this far are equal

Arcs = list[tuple[str, float, int]]  # word, weight, target
Subset = tuple[tuple[int, float], ...]  # automaton nodes, each with the weight that it still owes


def word_graph(automaton: Automaton) -> WordGraph:
    """The automaton's sentences, less the empty one: silence is never a command."""
    arcs, finals = _determinise(automaton, exact=True)
    _drop_dead_ends(arcs, finals)
    block_of = _equivalent_states(arcs, finals)

    numbers, states = {block_of[0]: 0}, [0]
    rows = []
    for source, state in enumerate(states):  # grows, breadth first
        for word, weight, target in arcs[state]:
            if block_of[target] not in numbers:
                numbers[block_of[target]] = len(states)
                states.append(target)
            rows.append((source, numbers[block_of[target]], word, weight))
    return WordGraph.from_arcs(rows, {node: finals[state] for node, state in enumerate(states)})


def _determinise(automaton: Automaton, exact: bool) -> tuple[list[Arcs], list[float]]:
    labels, following, past_tags = automaton.labels, automaton.following, automaton.past_tags
    subsets: list[Subset] = [((automaton.start, 0.0),)]
    states: dict[Subset, int] = {}
    arcs: list[Arcs] = []
    finals: list[float] = []
    budget = WORK_PER_NODE * automaton.limit
    for subset in subsets:  # grows
        reached = automaton.reach(subset)
        final = -math.inf
        moves: dict[str, dict[int, float]] = {}
        for node, (weight, _) in reached.items():  # best first
            label = labels[node]
            if type(label) is str:
                moves.setdefault(label, {}).setdefault(past_tags[following[node]], weight)
            elif type(label) is Rule and arcs:
                final = max(final, round(weight, DIGITS))

        leaving: Arcs = []
        for word, targets in moves.items():
            best = max(targets.values())
            owed = [
                (node, round(weight - best, DIGITS) if exact and weight != best else 0.0)
                for node, weight in targets.items()
            ]
            key = tuple(sorted(owed))
            if key not in states:
                states[key] = len(subsets)
                subsets.append(key)
            leaving.append((word, round(best, DIGITS) if best else 0.0, states[key]))
        arcs.append(leaving)
        finals.append(final)

        budget -= len(reached) + 2 * len(moves) + 8
        if budget < 0:
            recent = [pair for subset in subsets[-100:] for pair in subset]
            # Loops that weigh the same words differently have no exact deterministic form.
            if any(weight for _, weight in recent):
                return _determinise(automaton, exact=False)
            raise explosion(automaton.intent_of(node for node, _ in recent))
    return arcs, finals


def _drop_dead_ends(arcs: list[Arcs], finals: list[float]) -> None:
    sources: list[list[int]] = [[] for _ in arcs]
    for state, leaving in enumerate(arcs):
        for _, _, target in leaving:
            sources[target].append(state)
    alive: set[int] = set()
    pending = [state for state, final in enumerate(finals) if final > -math.inf]
    while pending:
        state = pending.pop()
        if state not in alive:
            alive.add(state)
            pending += sources[state]
    if len(alive) < len(arcs):
        arcs[:] = [[arc for arc in leaving if arc[2] in alive] for leaving in arcs]


def _equivalent_states(arcs: list[Arcs], finals: list[float]) -> list[int]:
    """A block number for each state; states share one when the same weighted endings follow them."""
    kinds: dict[tuple[float, frozenset[tuple[str, float]]], int] = {}
    block_of = [
        kinds.setdefault((final, frozenset([arc[:2] for arc in leaving])), len(kinds))
        for final, leaving in zip(finals, arcs, strict=True)
    ]
    blocks: list[set[int]] = [set() for _ in kinds]
    for state, block in enumerate(block_of):
        blocks[block].add(state)
    entering: list[list[tuple[str, int]]] = [[] for _ in arcs]
    for state, leaving in enumerate(arcs):
        if len(blocks[block_of[state]]) > 1:
            for word, _, target in leaving:
                entering[target].append((word, state))

    splitters = list(range(len(blocks)))
    while splitters:
        by_word: dict[str, list[int]] = {}
        for target in blocks[splitters.pop()]:
            for word, state in entering[target]:
                by_word.setdefault(word, []).append(state)
        for sources in by_word.values():
            touched: dict[int, set[int]] = {}
            for state in sources:
                touched.setdefault(block_of[state], set()).add(state)
            for block, part in touched.items():
                if len(part) < len(blocks[block]):
                    smaller = part if 2 * len(part) <= len(blocks[block]) else blocks[block] - part
                    blocks[block] -= smaller
                    for state in smaller:
                        block_of[state] = len(blocks)
                    splitters.append(len(blocks))
                    blocks.append(smaller)
    return block_of
