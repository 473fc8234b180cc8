import json
import os
import random
import re
import sys

import pytest
from support.sentences import sentences, slots

from recognizerd.errors import GrammarError
from recognizerd.language.grammar.compiled import Grammar, parse_grammar, read_grammar
from recognizerd.language.grammar.survey import Survey
from recognizerd.language.grammar.typed import typed_words
from recognizerd.language.wordgraph import FREE_TEXT

hassil = pytest.importorskip("hassil")

LISTS = """
expansion_rules:
  lamp: (lamp|light)
  loop: a <loop>
lists:
  state: {values: [on, off]}
  level: {range: {from: 0, to: 20, step: 10, multiplier: -1}}
  heat: {range: {from: 18, to: 19, fractions: halves}}
  anything: {wildcard: true}
  color: {values: [{in: "(scarlet|red)", out: "#f00"}, Sky Blue, "gr(a|e)y"]}
"""
HOUSE = {
    "area": {"values": ["Kitchen", "Living Room", "Garage"]},
    "floor": {"values": ["Upstairs"]},
    "name": {
        "values": [
            {"in": name.lower(), "out": name, "context": {"domain": domain}}
            for name, domain in [
                ("Desk Lamp", "light"),
                ("Air Mover", "fan"),
                ("Side Entrance", "lock"),
                ("Big Screen", "media_player"),
                ("Groceries", "todo"),
                ("Skylight", "cover"),
                ("Thermostat", "climate"),
            ]
        ]
    },
}


@pytest.fixture
def read(tmp_path):
    def read(template):
        text = f"intents:\n  Do:\n    data:\n      - sentences:\n          - '{template}'\n{LISTS}"
        (tmp_path / "home.yaml").write_text(text, encoding="utf-16")
        return read_grammar(tmp_path / "home.yaml")

    return read


@pytest.mark.parametrize(
    ("template", "expected"),
    [
        ("[The ]<lamp>[s]!", "lamp,lamps,light,lights,the lamp,the lamps,the light,the lights"),
        ("day[ ]light", "daylight,day light"),
        ("(un|re)do[ it]", "undo,redo,undo it,redo it"),
        ("go (up;[now])", "go up,go up now,go now up"),
        ("turn {state}", "turn on,turn off"),
        ("{1..2:n}[%]", "one,two,one percent,two percent"),
        ("{1..1:n}( |-)minute[s]", "one minute,one minutes"),
        ("(half|1/2)", "half"),
    ],
)
def test_sentences(read, template, expected):
    assert sentences(read(template)) == set(expected.split(","))


@pytest.mark.parametrize(
    ("template", "text", "expected"),
    [
        ("{level:step}", "twenty", {"step": -20}),
        ("{heat}", "eighteen point five", {"heat": "18.5"}),
        ("{heat}", "nineteen", {"heat": 19}),
        ("{color}", "scarlet", {"color": "#f00"}),
        ("{color}", "sky blue", {"color": "Sky Blue"}),
        ("{color}", "grey", {"color": "grey"}),
        ("{state}", "off", {"state": "off"}),
        ("say {anything:text}", "say it twice", {"text": "it twice"}),
    ],
)
def test_slots(read, template, text, expected):
    assert slots(read(template), text) == expected


@pytest.mark.parametrize(
    ("template", "message"),
    [
        ("go (up", "home.yaml:5:13: the brackets of this template do not match"),
        ("go <where>", "home.yaml:5:13: <where> is not among the expansion_rules"),
        ("<loop>", "refers to itself"),
        ("(a|b)" * 40, "too many parts are joined"),
        ("(a;b;c;d;e;f;g;h;i;j;k;l)", "at most 6 parts"),
        ("it's", "home.yaml:5:"),
    ],
)
def test_errors(read, template, message):
    with pytest.raises(GrammarError, match=re.escape(message)):
        read(template)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("```yaml\nintents: {}\n```", ":1:1: .*leave out the ``` lines"),
        ("intents:\n\tOn: {}", ":2:1: .*indent with spaces"),
        ("language:\xa0en\nintents: {}", "line 1 has a no-break space"),
    ],
)
def test_faults_of_pasting_are_explained(tmp_path, text, message):
    (tmp_path / "pasted.yaml").write_text(text, "utf-8")
    with pytest.raises(GrammarError, match=message):
        read_grammar(tmp_path / "pasted.yaml")


@pytest.mark.parametrize(
    ("template", "typed", "said", "written"),
    [
        ("dim to {0..100:n}%", "dim to a hundred percent", "dim to a hundred percent", "dim to 100%"),
        ("{heat}[ ]°", "18.5°", "eighteen point five degrees", "18.5°"),
        ("{color}''s turn", "Sky Blue's turn", "sky blue 's turn", "Sky Blue's turn"),
        ("a {1..9:n}-day {color}", "a 2 day red", "a two day red", "a 2-day red"),
        ("R & B 24/7", "r & b 24/7", "r and b twenty four seven", "R & B 24/7"),
    ],
)
def test_typed_said_and_written(read, template, typed, said, written):
    grammar = read(template)
    assert typed_words(typed, grammar.graph.words) == said.split()
    assert grammar.written(said.split()) == written


def test_lists_of_one_name_are_joined_and_a_bad_value_costs_only_itself(caplog):
    first = {"intents": {"Do": {"data": [{"sentences": ["{x}"]}]}}, "lists": {"x": {"values": ["up"]}}}
    more = "lists:\n  x:\n    values:\n    - on\n    - (down\n    - out: 3\n    - 💡\n    - left"
    grammar = parse_grammar(json.dumps(first | {"files": {"more.yaml": more}}), "house")
    assert sentences(grammar) == {"up", "on", "left"}
    assert [line.split(": ")[0] for line in caplog.messages] == [f"more.yaml:{n}:7" for n in (5, 6, 7)]


def test_endless_aliases_are_refused(tmp_path):
    (tmp_path / "x.yaml").write_text("skip_words: &a [*a, *a]")
    with pytest.raises(GrammarError, match="expands to more than"):
        read_grammar(tmp_path / "x.yaml")


def test_an_undefined_list_can_be_set_later(read, caplog):
    grammar = read("open {door}")
    assert "empty until set: door" in caplog.text
    assert slots(grammar.with_list("door", ["Back Door"]), "open back door") == {"door": "Back Door"}


def test_the_missing_extra_is_named(read, monkeypatch):
    for name in [name for name in sys.modules if name.startswith("recognizerd.language.grammar.templates.")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "yaml", None)
    with pytest.raises(GrammarError, match=re.escape("recognizerd[home-assistant]")):
        read("go")


@pytest.fixture(scope="module")
def english(tmp_path_factory):
    templates = pytest.importorskip("home_assistant_intents").get_intents("en")
    folder = tmp_path_factory.mktemp("house")
    (folder / "en.json").write_text(json.dumps(templates))
    (folder / "devices.yaml").write_text(json.dumps({"lists": HOUSE}))
    peer = hassil.Intents.from_dict({**templates, "lists": templates["lists"] | HOUSE})
    return read_grammar(folder), peer


def test_a_house_in_english(english):
    grammar, peer = english
    assert set(grammar.intents) == set(peer.intents)
    for text, intent, expected in [
        ("please turn on the kitchen lights", "HassTurnOn", {"area": "Kitchen", "domain": "light"}),
        (
            "set the desk lamp brightness to forty percent",
            "HassLightSet",
            {"name": "Desk Lamp", "brightness": 40},
        ),
        ("unlock the side entrance", "HassTurnOff", {"name": "Side Entrance"}),
    ]:
        assert grammar.parse(text.split()) == (intent, expected)
    assert grammar.parse(["unlock", "the", "desk", "lamp"]) is None


def test_hassil_reads_the_same_meanings(english):
    grammar, peer = english
    survey, chance = Survey(grammar.graph), random.Random(1)
    for words in (survey.draw(chance) for _ in range(400)):
        # hassil reads neither spoken fractions nor every form of large numbers, such as "a hundred".
        if {FREE_TEXT, "point", "hundred", "thousand"}.isdisjoint(words):
            best = hassil.recognize_best(
                " ".join(words), peer, intent_context={"area": "here"}, language="en", best_slot_name="name"
            )
            values = {name: entity.value for name, entity in best.entities.items() if entity.value != "here"}
            assert grammar.parse(words) == (best.intent.name, values), words


SENTENCES_PER_INTENT = int(os.environ.get("RECOGNIZERD_SENTENCES", 5))
AWKWARD = {
    "Lamp (left)": "light",
    "Movie - night": "scene",
    "LED strip": "light",
    "Pump 24/7": "switch",
    "Kim's Fan™": "fan",
    "Dr. Who & co": "script",
    "🚪 Gate #2": "cover",
    "Bolt, rear": "lock",
    "Wi-Fi speaker": "media_player",
    "Boiler 1/2": "climate",
    "CO₂": "sensor",
    "Dusty": "vacuum",
    "Snip": "lawn_mower",
    "To do": "todo",
    "Sam": "person",
    "Outside": "weather",
    "Porch contact": "binary_sensor",
}


@pytest.mark.parametrize("subset", ["get_intents", "get_speech_to_phrase_intents"])
def test_home_assistant_finds_the_same_meaning_in_the_written_text(subset):
    """Its matcher has the whole English set, and takes the names of its entities literally."""
    published = pytest.importorskip("home_assistant_intents")
    # It takes commas out of what it is sent, and only later versions take them out of names too.
    names = [(name.replace(",", ""), name, {"domain": domain}) for name, domain in AWKWARD.items()]
    values = [{"in": name, "context": context} for _, name, context in names]
    values += [{"in": "(telly|big screen)", "out": "TV", "context": {"domain": "media_player"}}]
    names += [("TV", "TV", {"domain": "media_player"})]
    templates = getattr(published, subset)("en")
    templates["lists"] |= HOUSE | {"name": {"values": values}}
    grammar = parse_grammar(json.dumps(templates), "house")
    peer = hassil.Intents.from_dict(published.get_intents("en"))
    lists = {key: [(name, name) for name in HOUSE[key]["values"]] for key in ("area", "floor")}
    lists = {
        key: hassil.TextSlotList.from_tuples(entries, allow_template=False)
        for key, entries in (lists | {"name": names}).items()
    }
    chance, heard = random.Random(2), set()
    for intent in grammar.intents:
        rules = {
            key: r._replace(is_intent=r.is_intent and r.name == intent) for key, r in grammar.rules.items()
        }
        survey = Survey(Grammar("one", rules, "one").graph)
        for draw in range(300):
            words = ["zebra" if word == FREE_TEXT else word for word in survey.draw(chance)]
            # Matching is slow, so later draws count only if they bring a new word.
            if draw >= SENTENCES_PER_INTENT and heard.issuperset(words):
                continue
            text, meaning = grammar.written(words), grammar.parse(words)
            asked = {"slot_lists": lists, "intent_context": {"area": "here"}, "language": "en"}
            best = hassil.recognize_best(text, peer, best_slot_name="name", **asked)
            assert best, text
            if theirs(best) != ours(meaning):
                # The templates hold a few sentences twice, such as "all kitchen fans off".
                assert theirs(best) in map(ours, grammar.readings(words)) or "zebra" in words, text
                assert ours(meaning) in map(theirs, hassil.recognize_all(text, peer, **asked)), text
            heard |= {intent, meaning.slots.get("name"), *words}
    assert heard >= {*grammar.intents, "Lamp (left)", "Pump 24/7", "TV", "hundred", "l.e.d"}


def ours(meaning):
    return meaning.intent, {name: str(value) for name, value in meaning.slots.items()}


def theirs(match):
    slots = {name: entity.value for name, entity in match.entities.items() if entity.value != "here"}
    return match.intent.name, {k: f"{v + 0:g}" if isinstance(v, float) else str(v) for k, v in slots.items()}
