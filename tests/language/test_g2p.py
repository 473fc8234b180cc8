from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pytest
from recognizerd_ext.decoder.graphones import MAX_LETTERS, GraphoneSearch
from support.lexicons import cmu_lexicon, made_up_words

from recognizerd.language.g2p.model import FORMAT, STEPS_PER_NAT, VERSION, G2PModel
from recognizerd.language.g2p.selection import SHIPPED_RULES
from recognizerd.language.g2p.training import train
from recognizerd.language.lexicon.dictionary import Lexicon
from recognizerd.storage.arrays import load_arrays

FIXTURE = Path(__file__).with_name("made-up-v1.lts")


def test_rules_learn_context_silent_letters_and_double_phones():
    lexicon = Lexicon.from_entries(made_up_words(1500, seed=1))
    unseen = {word: phones for word, phones in made_up_words(300, seed=2) if not lexicon.lookup(word)}
    assert len(unseen) > 100
    assert train(lexicon.items()).guess(list(unseen)) == list(unseen.values())


def test_english_learnt_from_a_third_of_the_dictionary():
    words = list(cmu_lexicon().items())
    unseen = dict(words[1::90])
    guesses = train(words[::3]).guess(list(unseen))
    assert np.mean([guess in known for guess, known in zip(guesses, unseen.values(), strict=True)]) > 0.6


def test_a_version_1_file_still_reads():
    assert G2PModel.load(FIXTURE).guess(["cexa", "zz"]) == [("s", "e", "k", "s", "a"), ()]


@pytest.fixture(scope="module")
def arrays():
    metadata, trie = load_arrays(SHIPPED_RULES, FORMAT, VERSION)
    letters = [text[:1] for text in metadata["graphones"]]
    firsts = [letters.index(letter) for letter in sorted(set(letters))]
    return {**trie, "first_graphone": np.array([*firsts, len(letters)], np.int32)}


def reference_step(arrays, node, graphone):
    """The cost of a graphone after a history, and the new history."""
    paid = 0
    while True:
        first, last = arrays["first_child"][node : node + 2]
        for child in first + np.flatnonzero(arrays["graphone"][first:last] == graphone):
            return paid + int(arrays["cost"][child]), child
        paid, node = paid + int(arrays["back_off"][node]), arrays["shorter"][node]


def reference_cost(arrays, graphones):
    total, node = 0, 1
    for graphone in graphones:
        cost, node = reference_step(arrays, node, graphone)
        total += cost
    return total


def test_the_kernel_finds_the_cheapest_path(arrays):
    chance, firsts = np.random.default_rng(0), arrays["first_graphone"]
    search = GraphoneSearch(**arrays)
    for _ in range(40):
        letters = np.array([*chance.integers(1, len(firsts) - 1, 4), 0], np.int32)
        allowed = np.zeros(firsts[-1], np.uint8)
        for first, last in pairwise(firsts):
            allowed[chance.integers(first, last, 2)] = 1  # two choices a letter always fit in the beam
        options = [firsts[n] + np.flatnonzero(allowed[firsts[n] : firsts[n + 1]]) for n in letters]
        out = np.empty(len(letters), np.uint16)
        search.decode(letters, allowed, 10_000, out)
        assert tuple(out) in product(*options)
        assert reference_cost(arrays, out) == min(reference_cost(arrays, path) for path in product(*options))


@pytest.mark.parametrize("node", [0, 1, 700, 9000])
def test_the_probabilities_after_a_history_add_up_to_one(arrays, node):
    costs = np.array([reference_step(arrays, node, g)[0] for g in range(arrays["first_graphone"][-1])])
    assert np.exp(-costs / STEPS_PER_NAT).sum() == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(
    ("name", "index", "value"),
    [
        ("first_child", 0, -1),
        ("first_child", -1, 2**30),
        ("shorter", 9, 9),
        ("shorter", 9, -1),
        ("graphone", 5, 0),
        ("first_graphone", -1, 5000),
        ("first_graphone", 2, -4),
    ],
)
def test_the_kernel_refuses_a_damaged_trie(arrays, name, index, value):
    damaged = arrays[name].copy()
    damaged[index] = value
    with pytest.raises(ValueError):
        GraphoneSearch(**arrays | {name: damaged})
    with pytest.raises(ValueError):
        GraphoneSearch(**arrays | {"cost": arrays["cost"][:-1]})


@pytest.mark.parametrize("letters", [[99, 0], [-1, 0], [3], [3] * MAX_LETTERS + [0]])
def test_the_kernel_refuses_bad_words(arrays, letters):
    allowed, out = np.ones(arrays["first_graphone"][-1], np.uint8), np.empty(len(letters), np.uint16)
    with pytest.raises(ValueError):
        GraphoneSearch(**arrays).decode(np.array(letters, np.int32), allowed, 100, out)
