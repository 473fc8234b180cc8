import json
import random
import re
import sys

import pytest
from support.sentences import sentences, slots

from recognizerd.errors import GrammarError
from recognizerd.language.grammar.compiled import read_grammar
from recognizerd.language.grammar.survey import Survey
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
