from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.sentences import compiled, sentences, slots

from recognizerd.errors import GrammarError
from recognizerd.language.grammar.numbers import say, say_ordinal
from recognizerd.language.grammar.survey import Survey
from recognizerd.language.grammar.typed import typed_words

PHONE = "public <call> = call <contact> {who}; <contact> = <VOID>;"


def test_a_list_replaces_a_rule_in_a_copy():
    empty = compiled(PHONE)
    full = empty.with_list("<contact>", ["Dr. Müller", "mum", "Smith, Ann (work)"])
    assert sentences(full) == {"call dr. müller", "call mum", "call smith ann work"}
    assert slots(full, "call smith ann work") == {"who": "Smith, Ann (work)"}
    assert full.locate("mum") == "test: list <contact>, item 2"
    assert sentences(empty) == sentences(full.with_list("contact", [])) == set()


def test_items_are_never_markup():
    grammar = compiled(PHONE).with_list("contact", ["<dictation>", "a | b; {x}"])
    assert sentences(grammar) == {"call dictation", "call a b x"}


@pytest.mark.parametrize(
    ("rule", "items", "message"),
    [
        ("nobody", ["x"], "no rule <nobody>"),
        ("dictation", ["x"], "no rule <dictation>"),
        ("contact", "ann", "not one string"),
        ("contact", ["ann", 7], "item 2: an item is text"),
        ("contact", ["ann", " - ", "💡"], "item 2: ' - ' has no word.*most of the list"),
    ],
)
def test_bad_lists(rule, items, message):
    with pytest.raises(GrammarError, match=message):
        compiled(PHONE).with_list(rule, items)


@pytest.mark.parametrize(
    ("name", "ways"),
    [
        ("Shine™ bar", "shine bar"),
        ("🚪\ufe0fshed → left", "shed left"),
        ("CO₂ meter", "co2 meter"),
        ("Heater 24/7", "heater twenty four seven"),
        ("bath ½", "bath half,bath one half,bath one two"),
        ("LED bar", "led bar,l.e.d bar"),
        ("THE OLD MILL", "the old mill"),
        ("Kimâ€™s CafÃ©", "kim's café"),
    ],
)
def test_names_are_said_as_people_say_them(name, ways):
    grammar = compiled(PHONE).with_list("contact", [name])
    assert sentences(grammar) == {f"call {way}" for way in ways.split(",")}
    for text in [*sentences(grammar), f"call {name}"]:
        words = typed_words(text, grammar.graph.words)
        assert (grammar.parse(words).slots, grammar.written(words)) == ({"who": name}, f"call {name}")


def test_a_bad_item_costs_only_itself(caplog):
    grammar = compiled(PHONE).with_list("contact", ["ann", " - ", "bob", "x" * 201, "東京"])
    grammar.check_words(str.isascii)
    assert sentences(grammar) >= {"call ann", "call bob"}
    assert [message.split(": ")[1] for message in caplog.messages] == [
        f"list <contact>, item {number}" for number in (2, 4, 5)
    ]
    with pytest.raises(GrammarError, match="no pronunciation"):
        grammar.with_list("contact", ["ann", "大阪", "東京"]).check_words(str.isascii)


def test_a_long_list_shares_its_beginnings_and_endings():
    names = [f"First{a} Last{b}" for a, b in product(range(100), repeat=2)]
    grammar = compiled(PHONE).with_list("contact", names)
    assert (len(grammar.graph.final), len(grammar.graph.word)) == (4, 201)
    assert slots(grammar, "call first7 last99") == {"who": "First7 Last99"}


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("zero", 0),
        ("minus forty", -40),
        ("a hundred and one", 101),
        ("two thousand and nineteen", 2019),
        ("nine hundred ninety nine thousand nine hundred and ninety nine", 999_999),
        ("a hundred thousand twelve", 100_012),
        ("one million", 1_000_000),
    ],
)
def test_a_range_gives_integers(text, number):
    assert slots(compiled("public <a> = -50..1000000 {n};"), text) == {"n": number}


def test_a_million_stays_compact():
    assert len(compiled("public <a> = 0..1000000;").graph.word) < 250


def test_a_tag_over_more_than_the_number_gives_words():
    grammar = compiled("public <a> = (<1..9> {n} minutes) {time};")
    assert slots(grammar, "two minutes") == {"n": 2, "time": "two minutes"}


@given(st.integers(-1100, 2_100_000), st.integers(0, 250), st.sampled_from([1, 1, 7, 100]))
def test_a_range_holds_exactly_its_numbers(low, width, step):
    grammar = compiled(f"public <a> = {low}..{low + width},{step} {{n}};")
    values = {grammar.parse(words).slots["n"] for words in Survey(grammar.graph).shortest_first()}
    assert values == set(range(low, low + width + 1, step))


@given(st.lists(st.integers(0, 10**9 - 1), min_size=3, max_size=3))
def test_wide_ranges_end_where_they_say(numbers):
    low, inside, high = sorted(numbers)
    grammar = compiled(f"public <a> = {low + 1}..{high + 1} {{n}};")
    assert grammar.parse(say(low)) is None
    assert grammar.parse(say(high + 2)) is None
    if inside > low:
        assert grammar.parse(say(inside)).slots == {"n": inside}


def test_ordinals():
    assert [" ".join(say_ordinal(n)) for n in (2, 20, 21, 100)] == [
        "second",
        "twentieth",
        "twenty first",
        "one hundredth",
    ]
