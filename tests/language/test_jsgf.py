import math
import re

import pytest
from support.sentences import compiled, sentences, slots, weighted_sentences

from recognizerd.errors import GrammarError
from recognizerd.language.grammar.compiled import parse_grammar, read_grammar
from recognizerd.language.grammar.survey import Survey
from recognizerd.storage.paths import DEFAULT_GRAMMAR


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("public <a> = go [far] (up | down);", "go up,go down,go far up,go far down"),
        ("public <a> = go on*;", "go,go on,go on on"),
        ("public <a> = go on+;", "go on,go on on"),
        ("public <a> = go <NULL> on | stop <VOID>;", "go on"),
        (
            'public <a> = "New York" | "say \\"hi\\"" | \u201cLos Angeles\u201d;',
            "new york,say hi,los angeles",
        ),
        ("/** doc\n@example x */ public <a> = go // home\n /* or */ on;", "go on"),
        ("public <a> = /0/ never | / 2.5e1f / often;", "often"),
        ("public <a> = go [and <a>];", "go,go and go"),
        ("public <a> = tick [<b>]; <b> = tock [<a>];", "tick,tick tock,tick tock tick"),
        ("public <a> = <b> end; <b> = go <b> <NULL> | go;", "go end,go go end"),
        ("public <a> = stop | <b>; <b> = go <b>;", "stop"),
        ("public <a> = [go];", "go"),
        ("public <a> = <test.b>; <b> = public grammar import;", "public grammar import"),
        ("public <a+(b)/é> = <1=2>; <1=2> = go;", "go"),
        ("PUBLIC <a> = I\u2019d\u00a0CAFE\u0301;", "i'd café"),
        ("public <dictation> = begin;", "begin"),
        ('public <a> = "<dictation>";', "dictation"),
    ],
)
def test_sentences(rules, expected):
    assert sentences(compiled(rules), 3) == set(expected.split(","))


def test_weights_are_relative_to_the_likeliest_alternative():
    graph = compiled("public <a> = /8/ go (/1/ up | /4/ down) | /2/ go home;").graph
    expected = {"go down": 0, "go up": math.log(1 / 4), "go home": math.log(2 / 8)}
    assert weighted_sentences(graph) == pytest.approx(expected, abs=1e-3)


def test_loops_with_no_exact_weighted_form_keep_their_sentences():
    grammar = compiled("public <a> = (/2/ x | /1/ y)* up | (/1/ x | /3/ y)* down;")
    assert sentences(grammar, 2) == {"up", "down", "x up", "y up", "x down", "y down"}


@pytest.mark.parametrize(
    ("body", "text", "expected"),
    [
        ("paint (red | dark blue) {color}", "paint dark blue", {"color": "dark blue"}),
        ("paint dark blue {color}", "Paint DARK Blue", {"color": "blue"}),
        ("(crimson) { color : Red }", "crimson", {"color": "Red"}),
        ("go [fast] {speed} [please] {polite:yes}", "go", {}),
        ("go (fast {speed} | <NULL> {speed:slow})", "go", {"speed": "slow"}),
        ("(crimson {color:red} | blue) {color}", "crimson", {"color": "red"}),
        (
            "(big dog {animal}) {thing} {kind:pet}",
            "big dog",
            {"animal": "dog", "thing": "big dog", "kind": "pet"},
        ),
        ('half {n:50} {code:"7"} {zip:007}', "half", {"n": 50, "code": "7", "zip": "007"}),
        (r"go {a\}b:c:d} {}", "go", {"a}b": "c:d"}),
        ("dial ((one | two) {digits})+", "dial one two one", {"digits": "one two one"}),
        ("(x [<a>] {rest}) {all}", "x x", {"all": "x x", "rest": "x"}),
        ("go {first} | go {second}", "go", {"first": "go"}),
        ("/1/ go {first} | /2/ go {second}", "go", {"second": "go"}),
        ("[x] {early} [x] {late}", "x", {"early": "x"}),
        ("find <dictation> {query}", "find red find shoes", {"query": "red find shoes"}),
        ("play <dictation> {song} [by <dictation> {band}]", "play a b by c", {"song": "a b", "band": "c"}),
        ("play (<dictation> {song} | music {all})", "play music", {"all": "music"}),
    ],
)
def test_slots(body, text, expected):
    assert slots(compiled(f"public <a> = {body};"), text) == expected


def test_tags_left_open_by_recursion_end_with_their_rule():
    grammar = compiled("public <a> = <b> end; <b> = x [<c>] {tail}; <c> = y [<b>];")
    assert slots(grammar, "x y end") == {"tail": "y"}


def test_parse_takes_only_whole_sentences():
    grammar = compiled("public <a> = go home; <hidden> = x; public <b> = find <dictation>;")
    assert grammar.intents == ("a", "b")
    assert grammar.parse(["find", *["it"] * 3000]).intent == "b"
    for words in ([], ["go"], ["go", "home", "now"], ["x"], ["find"], ["go", "home", ""]):
        assert grammar.parse(words) is None


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("public <a> = go\npublic <b> = stop;", "test:4:12: unexpected '='; is the ';' missing"),
        ("public <a> = go", "test:3:16: expected ';', but the file ends"),
        ("public <a> = (go | stop;", "test:3:24: expected ')' to close the '(' at test:3:14"),
        ("public <a> = go | ;", "test:3:19: expected a word"),
        (
            "public <a> = <colour>; <color> = red;",
            "test:3:14: <colour> is not defined; did you mean <color>?",
        ),
        ("public <a> = <a> x | y;", "test:3:14: <a> may refer to itself only at its very end"),
        ("public <a> = <b> x; <b> = y [<a>];", "may refer to itself only at its very end"),
        ("public <a> = (x <a>)+ | y;", "may refer to itself only at its very end"),
        ("public <a> = /-1/ x;", "test:3:14: a weight is a number of zero or more"),
        ("public <a> = /0/ x;", "at least one weight"),
        ("public <a> = x {tag;", "test:3:16: this tag is never closed"),
        ("public <a> = x; /* oh", "test:3:17: this comment is never closed"),
        ('public <a> = "x;', "test:3:14: this quotation is not closed"),
        ("public <a> = 9..1;", "test:3:14: a number range goes from low to high"),
        ("public <a> = 1...9;", "write a number range as 0..100"),
        (f"public <a> = {' '.join(f'0..{n}' for n in range(200))};", "more than 100 different number ranges"),
        ("public <a> = 0..3000,2 | 1..3000,2;", "test:3:26: a file's ranges with a step cannot hold more"),
        ("<NULL> = x;", "cannot be the name of a rule"),
        ("<a> = x;", "no public rule"),
        ("public <a> = " + "(" * 5000 + "x;", "nested more than 100 deep"),
        ("public <a> = x" + "+" * 5000 + ";", "nested too deeply"),
    ],
    ids=lambda text: text[:40],
)
def test_errors_say_where_and_why(rules, message):
    with pytest.raises(GrammarError, match=re.escape(message)):
        compiled(rules)


@pytest.mark.parametrize(
    ("rules", "expected", "warning"),
    [
        ("public <a> = x;\n<a> = <y>;", "x", "test:4:1: <a> is already defined at test:3:8"),
        ("# it's (all; \"here\npublic <a> = x;", "x", "test:3:1: '# it"),
        ("public <a> = x; #public <b> = y;", "x", "test:3:17: '#public <b> = y;' is taken for a comment"),
        ("private <b> = y; public <a> = <b>;", "y", "test:3:1: 'private' is not part of a rule"),
        ("public <a> = x;; // twice", "x", "test:3:16: ';' is not part of a rule"),
        ("public <a> = /2/ x | y;", "x,y", "test:3:14: only some alternatives have a weight"),
        ("public <a> = x; <b> = <c>;", "x", "test:3:23: <c> is not defined (no public rule leads there)"),
    ],
)
def test_what_pocketsphinx_takes_is_taken_with_a_warning(rules, expected, warning, caplog):
    assert sentences(compiled(rules)) == set(expected.split(","))
    assert len(caplog.messages) == 1 and warning in caplog.text


def test_a_loose_header_and_names_with_spaces():
    assert parse_grammar("# mine\n#JSGF;\npublic <lights on> = <a b>; <a b> = c#;", "x").parse(["c#"])


@pytest.mark.parametrize("text", ["wake up now /1e-20/\nsleep /1e-5/\n", "\nwake up now\r\nsleep"])
def test_a_list_of_keywords_points_to_wake_phrases(text):
    with pytest.raises(GrammarError, match=r'x:1: .*--wake "wake up now"'):
        parse_grammar(text, "x")


def test_a_rule_that_doubles_is_refused_by_name():
    doubling = "".join(f"<r{n + 1}> = <r{n}> <r{n}>;" for n in range(60))
    with pytest.raises(GrammarError, match=r"<r1\d> expands too far"):
        compiled(f"public <fine> = go; public <a> = <r60>; <r0> = x | y; {doubling}")


def test_a_rule_that_explodes_when_made_deterministic_is_refused_by_name():
    with pytest.raises(GrammarError, match="test:4:8: <bad> expands too far"):
        compiled(f"public <a> = go;\npublic <bad> = (x | y)* x {'(x | y) ' * 40}; public <b> = stop;")


def test_rules_that_end_in_one_another_do_not_explode():
    states = "".join(f"<s{n}> = end | {' | '.join(f'w{m} <s{m}>' for m in range(20))};" for n in range(20))
    assert len(compiled(f"public <a> = go <s0>; {states}").graph.final) == 3


def test_unknown_words_are_listed_together():
    grammar = compiled("public <a> = go Zork\n | blort zork <dictation>;")
    with pytest.raises(GrammarError, match=r"\n  test:3:17: zork\n  test:4:4: blort$"):
        grammar.check_words(lambda word: word == "go")


def test_text_takes_the_name_that_it_is_given():
    assert parse_grammar("\ufeff#JSGF V1.0;\rgrammar x; // c\rpublic <a> = go;", "mine").name == "mine"


def test_the_default_grammar():
    grammar = read_grammar(DEFAULT_GRAMMAR)
    assert grammar.parse(["open", "the", "browser"]) == ("open", {"app": "browser"})
    assert slots(grammar, "set a timer for one minute") == {"amount": 1, "unit": "minutes"}
    assert len(next(Survey(grammar.graph).shortest_first())) >= 2
