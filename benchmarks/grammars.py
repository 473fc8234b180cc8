"""CPU time to turn grammars into word graphs, to fill a long list, and to refuse an explosion."""

import argparse
import random
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from recognizerd.acoustic import load_model
from recognizerd.errors import GrammarError
from recognizerd.language.grammar.compiled import parse_grammar, read_grammar
from recognizerd.language.grammar.survey import Survey
from recognizerd.language.lexicon.pronouncer import Pronouncer
from recognizerd.storage.paths import DEFAULT_GRAMMAR

NAMES = 10_000
SENTENCES = 500


@contextmanager
def timed(what: str, times: int = 1) -> Iterator[None]:
    start = time.process_time()
    yield
    print(f"{1000 * (time.process_time() - start) / times:9.2f} ms  {what}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grammars", nargs="*", type=Path, default=[DEFAULT_GRAMMAR])
    chance = random.Random(0)
    for path in parser.parse_args().grammars:
        with timed(f"read {path.name}"):
            grammar = read_grammar(path)
        survey = Survey(grammar.graph)
        sentences = [survey.draw(chance) for _ in range(SENTENCES)]
        with timed(
            f"parse a sentence ({len(grammar.graph.final):,} nodes, {len(grammar.graph.word):,} arcs)",
            SENTENCES,
        ):
            for sentence in sentences:
                grammar.parse(sentence)

    model = load_model()
    pronouncer = Pronouncer(model.lexicon, model.phones)
    words = [word for word in model.lexicon.words() if word.isalpha() and len(word) > 4]
    spliced = [(chance.choice(words)[:3] + chance.choice(words)[-4:]).title() for _ in range(2 * NAMES)]
    names = [f"{first} {last}" for first, last in zip(spliced[::2], spliced[1::2], strict=True)]
    grammar = parse_grammar("public <call> = call <name> {who} [at home]; <name> = <VOID>;", "phone")
    with timed(f"fill a list with {NAMES:,} made-up names of two words"):
        grammar = grammar.with_list("name", names)
    with timed(
        f"pronounce its words ({sum(not pronouncer.knows(w) for w in grammar.graph.words):,} guessed)"
    ):
        pronouncer.pronounce_all(grammar.graph.words)

    with timed("refuse a grammar of 2^40 nodes"), suppress(GrammarError):
        parse_grammar(f"public <a> = (x | y)* x {'(x | y) ' * 39};", "explosive")
        raise SystemExit("the grammar was not refused")


if __name__ == "__main__":
    main()
