"""Puts the tree of free words and a compiled grammar into one graph, with jumps between them.

    first_jump -> jump_target, jump_slot, jump_weight    by junction; see recognizerd_ext.decoder.composed

A jump keeps the phones on either side, so contexts cross the edges of free text as they cross any word's.
"""

import numpy as np

from recognizerd.decoder.phonetree import Ints, starts_of
from recognizerd.language.wordgraph import WordGraph
from recognizerd.storage.arrays import Arrays

# Arrays that point into another, and the array that they point into.
POINTERS = {"model_topology": "topology_states", "unit_model": "model_topology", "exits": "final"}
OFFSETS = ("first_arc", "first_exit", "first_link")
PLAIN = ("topology_states", "arc_source", "arc_target", "arc_weight", "emissions", "unit_role", "link_weight")


def join_graphs(
    tree: Arrays, tree_words: int, grammar: Arrays, graph: WordGraph, free_arcs: Ints, sentence_end: int
) -> Arrays:
    """The tree comes first. Both were compiled with the nodes of their free arcs open.

    Arcs to the node `sentence_end` stand for whole sentences.
    """
    units, junctions = len(tree["unit_model"]), len(tree["final"])
    moved = {name: grammar[name] for name in PLAIN}
    moved |= {name: grammar[name] + len(tree[into]) for name, into in POINTERS.items()}
    moved |= {name: grammar[name][1:] + tree[name][-1] for name in OFFSETS}
    target, word = grammar["link_target"], grammar["link_word"]
    moved["link_target"] = np.where(target < 0, target - junctions, target + units)
    moved["link_word"] = np.where(word < 0, word, word + tree_words)
    arrays = {name: np.concatenate([tree[name], array]) for name, array in moved.items()}
    arrays["final"] = np.concatenate([np.full(junctions, -np.inf, np.float32), grammar["final"]])
    arrays |= {name: grammar[name] + junctions for name in ("starts", "joints", "codas") if name in grammar}
    arrays["label_word"] = tree["label_word"]
    arrays["unit_phone"] = np.concatenate(
        [np.full(units, -1, np.int8), grammar["unit_phone"]], dtype=np.int16
    )

    (root,), gates = tree["open_junctions"], grammar["open_junctions"] + junctions
    nodes = np.union1d(graph.source[free_arcs], graph.target[free_arcs])
    returns, which = np.unique(graph.target[free_arcs], return_inverse=True)
    slots = np.where(returns == sentence_end, 0, 1 + np.arange(len(returns)))
    before, after = (
        gates[np.searchsorted(nodes, side)].ravel() for side in (graph.source[free_arcs], returns)
    )
    source = np.concatenate([before, np.tile(root, len(returns))])
    jumps = {
        "jump_target": np.concatenate([np.tile(root, len(free_arcs)), after]),
        "jump_slot": np.concatenate([slots[which], slots]).repeat(len(root)),
        "jump_weight": np.concatenate([graph.weight[free_arcs], np.zeros(len(returns))]).repeat(len(root)),
    }
    order = np.argsort(source, kind="stable")
    arrays["first_jump"] = starts_of(np.bincount(source, minlength=len(arrays["final"])))
    return arrays | {name: array[order] for name, array in jumps.items()}
