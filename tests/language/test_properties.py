"""Random grammars against their sentences worked out by brute force, and random text against the parsers."""

import math
from contextlib import suppress
from itertools import product

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support.sentences import arcs_of, compiled, weighted_sentences

from recognizerd.errors import GrammarError
from recognizerd.language.grammar.compiled import parse_grammar, read_grammar
from recognizerd.language.grammar.survey import Survey
from recognizerd.language.lexicon.dictionary import Lexicon
from recognizerd.storage.paths import DEFAULT_GRAMMAR

LONGEST = 4


def best(pairs):
    found = {}
    for words, weight in pairs:
        if len(words) <= LONGEST:
            found[words] = max(weight, found.get(words, -math.inf))
    return found


def then(first, second):
    return best((a + b, x + y) for a, x in first.items() for b, y in second.items())


def repeated(once):
    found = once
    for _ in range(LONGEST):
        found = best([*found.items(), *then(found, once).items()])
    return found


def expressions(weights, loops):
    """Pairs of JSGF text and {sentence: weight}."""

    def either(a, b, odds):
        halved = [(words, weight - math.log(odds)) for words, weight in b[1].items()]
        return f"(/{odds}/ {a[0]} | /1/ {b[0]})", best([*a[1].items(), *halved])

    def grow(part):
        return st.one_of(
            st.builds(lambda a, b: (f"({a[0]} {b[0]})", then(a[1], b[1])), part, part),
            st.builds(either, part, part, st.sampled_from(weights)),
            part.map(lambda a: (f"[{a[0]}]", {**a[1], (): 0.0})),
            part.map(lambda a: (f"({a[0]}) {{t}}", a[1])),
            *[part.map(lambda a: (f"({a[0]})+", repeated(a[1])))] * loops,
        )

    atoms = [(word, {(word,): 0.0}) for word in "abcabc"] + [("<NULL>", {(): 0.0}), ("<VOID>", {})]
    part = st.recursive(st.sampled_from(atoms), grow, max_leaves=8)
    return grow(grow(part))


def distinguishable_nodes(graph):
    arcs, kinds = arcs_of(graph), graph.final.tolist()
    for _ in graph.final:
        signatures = [
            (kind, *sorted((w, step, kinds[to]) for (at, w), (to, step) in arcs.items() if at == node))
            for node, kind in enumerate(kinds)
        ]
        kinds = [signatures.index(signature) for signature in signatures]
    return len(set(kinds))


@settings(max_examples=200)
@given(expressions([1], loops=True) | expressions([1, 2, 5], loops=False))
def test_the_graph_is_exact_and_minimal_and_agrees_with_parse(case):
    text, language = case
    grammar = compiled(f"public <x> = {text};")
    expected = {" ".join(words): weight for words, weight in language.items() if words}
    assert weighted_sentences(grammar.graph, LONGEST) == pytest.approx(expected, abs=1e-3)
    assert distinguishable_nodes(grammar.graph) == len(grammar.graph.final)
    for length in range(1, LONGEST + 1):
        for words in product("abc", repeat=length):
            assert (grammar.parse(words) is not None) == (words in language)


@given(expressions([1], loops=False))
def test_a_survey_counts_and_lists_every_sentence(case):
    graph = compiled(f"public <x> = {case[0]};").graph
    survey = Survey(graph)
    listed = list(survey.shortest_first())
    assert sorted(map(" ".join, listed)) == sorted(weighted_sentences(graph, 50))
    assert listed == sorted(listed, key=len)
    assert survey.count() == len(listed)


def check_outcome(read, name):
    """The only outcomes are a usable grammar, and an error that names the source."""
    try:
        grammar = read()
    except GrammarError as error:
        assert name in str(error)
    else:
        shortest = next(Survey(grammar.graph).shortest_first(), None)
        assert shortest is None or grammar.parse(shortest).intent in grammar.intents


PIECES = [
    *'()[]{}<>|*+/;="\\ \n\0\ud800',
    "<a>",
    "<b>",
    "<c.d>",
    "go",
    "/2/",
    "{t}",
    "1..9",
    "/*",
    "<b> =",
    "import",
]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=12))
@example(["/*"] * 50_000)
def test_fuzzed_jsgf(pieces):
    check_outcome(lambda: parse_grammar(f"public <a> = {' '.join(pieces)}; <b> = x [<a>];", "fuzz"), "fuzz:")


@settings(max_examples=100)
@given(st.lists(st.tuples(st.integers(0, 1999), st.binary(max_size=2)), min_size=1, max_size=3))
def test_damaged_grammar_files(tmp_path_factory, edits):
    data = bytearray(DEFAULT_GRAMMAR.read_bytes())
    for offset, replacement in edits:
        data[offset : offset + 1] = replacement
    (path := tmp_path_factory.getbasetemp() / "fuzz.gram").write_bytes(data)
    check_outcome(lambda: read_grammar(path), "fuzz.gram:")


TEMPLATE_PIECES = [*"()[]{}<>|;:\\ ", "go", "<r>", "{l}", "{1..5:n}", "{l:@x}", "(a;b)", "[s]"]
YAML_VALUES = [
    "x",
    "[x]",
    "{a: b}",
    "[[1]]",
    "7",
    "~",
    "[{in: [a]}]",
    "[{in: a, context: 3}]",
    "{from: 1, to: .nan}",
]


@settings(max_examples=200)
@given(
    st.lists(st.sampled_from(TEMPLATE_PIECES), max_size=8),
    st.sampled_from(["slots", "lists", "expansion_rules", "requires_context", "excludes_context", "other"]),
    st.sampled_from(["values", "range", "wildcard"]),
    st.lists(st.sampled_from([*YAML_VALUES, *["~"] * 6]), min_size=2, max_size=2),
)
def test_fuzzed_templates(tmp_path_factory, pieces, block_key, list_key, values):
    (path := tmp_path_factory.getbasetemp() / "fuzz.yaml").write_text(
        f"intents:\n A:\n  data:\n  - sentences: ['{''.join(pieces)}', '{{l}}']\n"
        f"    {block_key}: {values[0]}\n"
        f"lists: {{l: {{{list_key}: {values[1]}}}}}\nexpansion_rules: {{r: 'x|y'}}"
    )
    check_outcome(lambda: read_grammar(path), "fuzz.yaml")


@settings(max_examples=100)
@given(st.binary(max_size=40) | st.text("aA(2) \t\n#;.0é\x01", max_size=40).map(str.encode))
def test_fuzzed_lexicons(tmp_path_factory, data):
    (path := tmp_path_factory.getbasetemp() / "fuzz.dict").write_bytes(data)
    with suppress(GrammarError):
        lexicon = Lexicon.read(path)
        assert all(lexicon.lookup(word) == pronunciations != () for word, pronunciations in lexicon.items())
