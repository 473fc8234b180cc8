"""`recognizerd grammar`: try a grammar without speaking."""

import argparse
import json
import math
import random
import sys
from itertools import chain
from pathlib import Path

from recognizerd.config import grammar_path, read_settings
from recognizerd.errors import GrammarError
from recognizerd.language.grammar import confusions
from recognizerd.language.grammar.compiled import Grammar, read_grammar
from recognizerd.language.grammar.survey import Survey
from recognizerd.language.grammar.typed import typed_words
from recognizerd.language.lexicon.pronouncer import Pronouncer, describe
from recognizerd.language.wordgraph import FREE_TEXT
from recognizerd.storage.paths import DEFAULT_GRAMMAR

FILE_HELP = "a JSGF file, Home Assistant templates, or `default`"
SHOWN = 20  # warnings of each kind
DRAWS_PER_SAMPLE = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True)

    check = actions.add_parser("check", help="report errors, guessed words and commands that sound alike")
    check.add_argument("file", type=grammar_path, metavar="FILE", help=FILE_HELP)
    check.add_argument("--model", help="the model whose lexicon to use")
    check.add_argument("--lexicon", type=Path, help="your own pronunciations")
    check.add_argument("--config", type=Path, help="the settings file that gives those two by default")
    check.set_defaults(action=_check)

    samples = actions.add_parser("samples", help="print sentences that the grammar accepts")
    samples.add_argument("file", type=grammar_path, metavar="FILE", help=FILE_HELP)
    samples.add_argument("-n", "--count", type=_positive, default=10, help="how many (default: 10)")
    samples.add_argument("--seed", type=int, default=0, help="another number gives other sentences")
    samples.add_argument("--shortest", action="store_true", help="in order of length instead of at random")
    samples.set_defaults(action=_samples)

    parse = actions.add_parser("parse", help="print the intent and slots of typed text, as JSON")
    parse.add_argument("file", type=grammar_path, metavar="FILE", help=FILE_HELP)
    parse.add_argument("text", nargs="+", metavar="TEXT")
    parse.set_defaults(action=_parse)

    actions.add_parser("default", help="print the default grammar, to copy").set_defaults(action=_default)


def run(args: argparse.Namespace) -> int:
    args.action(args)
    return 0


def _positive(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) <= 1_000_000:
        raise argparse.ArgumentTypeError("expected a number from 1 to 1000000")
    return int(text)


def _check(args: argparse.Namespace) -> None:
    from recognizerd.acoustic import load_model
    from recognizerd.personal.personal import Personal

    settings = read_settings(args.config)
    grammar, model = read_grammar(args.file), load_model(args.model or settings.model)
    pronouncer = Pronouncer(model.lexicon, model.phones, args.lexicon or settings.lexicon, notices=False)
    sounds = pronouncer.pronounce_all(word for word in grammar.graph.words if word != FREE_TEXT)
    taught = set(filter(Personal.load(model).knows, sounds))
    grammar.check_words(lambda word: word in taught or sounds[word])

    survey = Survey(grammar.graph)
    count = survey.count()
    amount = "endless" if count == math.inf else f"{count:,}" if count < 10**15 else "countless"
    print(
        f"{grammar.name}: {amount} sentences of {len(sounds):,} words; intents: {', '.join(grammar.intents)}"
    )
    for word, pronunciations in sounds.items():
        if pronunciations and word not in taught and not pronouncer.knows(word):
            print(f"{grammar.locate(word)}: guessed: {word} is {describe(pronunciations)}")
    if not count:
        print("warning: nothing can be said until a list is filled")

    unsayable = [word for word in sounds if not sounds[word]]
    # Free text and words taught by voice have no phones to compare.
    sentences = confusions.examined_sentences(survey, without={FREE_TEXT, *taught, *unsayable})
    _warn(
        [
            f'"{" ".join(first)}" and "{" ".join(second)}" sound {"the same" if identical else "alike"}'
            for first, second, identical in confusions.sound_alike(grammar, sentences, sounds)
        ]
    )
    _warn(
        [
            f'"{" ".join(s)}" is so short that talk may fire it'
            for s in confusions.too_short(sentences, sounds)
        ]
    )


def _warn(warnings: list[str]) -> None:
    for warning in warnings[:SHOWN]:
        print(f"warning: {warning}")
    if len(warnings) > SHOWN:
        print(f"warning: and {len(warnings) - SHOWN:,} more of that kind")


def _samples(args: argparse.Namespace) -> None:
    survey = Survey(read_grammar(args.file).graph)
    sentences = survey.shortest_first()
    if not args.shortest and survey.count() > args.count:
        chance = random.Random(args.seed)
        sentences = chain((survey.draw(chance) for _ in range(DRAWS_PER_SAMPLE * args.count)), sentences)
    printed = set()
    for sentence in sentences:
        if sentence not in printed:
            printed.add(sentence)
            print(*sentence)
        if len(printed) == args.count:
            break


def _parse(args: argparse.Namespace) -> None:
    grammar = read_grammar(args.file)
    words = typed_words(" ".join(args.text), set(grammar.graph.words))
    meaning = grammar.parse(words)
    if meaning is None:
        raise GrammarError(f"not in the grammar: {_where_it_fails(grammar, words)}")
    print(json.dumps({"text": " ".join(words), **meaning._asdict()}))


def _where_it_fails(grammar: Grammar, words: list[str]) -> str:
    survey = Survey(grammar.graph)
    nodes, taken = {0}, 0
    in_free_text: set[int] = set()
    for word in words:
        arcs = [arc for node in nodes for arc in survey.leaving[node]]
        in_free_text |= {target for label, target in arcs if label == FREE_TEXT}
        reached = in_free_text | {target for label, target in arcs if label == word}
        if not reached:
            break
        nodes, taken = reached, taken + 1
    expected = sorted({label for node in nodes for label, _ in survey.leaving[node]})
    choices = ", ".join(expected[:SHOWN]) + (", ..." if len(expected) > SHOWN else "")
    place = f'after "{" ".join(words[:taken])}"' if taken else "at the start"
    found = f'"{words[taken]}" cannot come' if taken < len(words) else "the sentence cannot end"
    return f"{found} {place}; expected: {choices or 'nothing more'}"


def _default(_: argparse.Namespace) -> None:
    sys.stdout.write(DEFAULT_GRAMMAR.read_text(encoding="utf-8"))
