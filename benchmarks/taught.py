"""Taught words beside typed ones, through the whole recognizer with rejection on.

    python benchmarks/taught.py CORPUS GRAMMARS [--every N] [--only drinks|digits|wake]

CORPUS is laid out as docs/development.md says, and GRAMMARS holds coffee.gram. Words are taught under
meaningless names, so that no spelling helps. Nothing is stored in the user's folders.
"""

import argparse
import os
import re
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

from corpus import Samples, Take, events_of, takes

from recognizerd import Final, Recognizer, Wake
from recognizerd.personal.store import METHODS

DRINKS = ("americano", "cappuccino", "espresso", "latte", "mocha", "coffee")
TAKES = 4
RATE = 16000
LESSON_SECONDS: list[float] = []

Lessons = Mapping[str, Sequence[Samples]]


def alias(word: str) -> str:
    return "zq" + "".join(reversed(word.replace(" ", "")))


@contextmanager
def listening(
    grammar: str | None, lessons: Lessons, method: str, wake: Sequence[str] = ()
) -> Iterator[Recognizer]:
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, XDG_DATA_HOME=folder):
        teacher = Recognizer([])
        for word, recordings in lessons.items():
            start = time.process_time()
            teacher.learn_word(alias(word), recordings, method=method)
            LESSON_SECONDS.append(time.process_time() - start)
        recognizer = Recognizer([], wake=[alias(phrase) if phrase in lessons else phrase for phrase in wake])
        if grammar:
            renamed = re.sub(r"\w+", lambda word: alias(word[0]) if word[0] in lessons else word[0], grammar)
            recognizer.load_grammar("test", renamed)
        yield recognizer


def finals(recognizer: Recognizer, take: Take, whole: bool = False) -> list[Final]:
    return [event for event in events_of(recognizer, take.samples, whole) if isinstance(event, Final)]


def plain(text: object) -> str:
    return " ".join(word[:1:-1] if word.startswith("zq") else word for word in str(text).split())


def percent(hits: Sequence[bool]) -> str:
    return f"{100 * sum(hits) / len(hits):.1f}%"


def variants(lessons: Lessons) -> list[tuple[str, Lessons, str]]:
    return [("typed", {}, METHODS[0]), *((method, lessons, method) for method in METHODS)]


def drinks(corpus: Path, grammars: Path, talk: list[Take], every: int) -> None:
    """Each name is cut from the first four orders that have it, by whoever spoke them."""
    grammar, others = (grammars / "coffee.gram").read_text(), []
    lessons: dict[str, list[Samples]] = {drink: [] for drink in DRINKS}
    with listening(grammar, {}, METHODS[0]) as typed:
        for order in takes(corpus / "coffee/test.jsonl"):
            drink = str((order.about.slots or {})["coffeeDrink"]).split()[-1]
            heard = finals(typed, order) if len(lessons[drink]) < TAKES else []
            if spans := [word for final in heard for word in final.words if word.word == drink]:
                lessons[drink].append(
                    order.samples[round(spans[0].start * RATE) : round(spans[0].end * RATE)]
                )
            else:
                others.append(order)
    for name, taught, method in variants(lessons):
        with listening(grammar, taught, method) as recognizer:
            heard_slots = [
                (
                    [
                        {slot: plain(value) for slot, value in final.slots.items()}
                        for final in finals(recognizer, order)
                    ]
                )
                for order in others[::every]
            ]
            right = [
                slots == [order.about.slots]
                for slots, order in zip(heard_slots, others[::every], strict=True)
            ]
            fired = sum(len(finals(recognizer, each)) for each in talk)
        print(
            f"drinks {name}: {percent(right)} of {len(right)} orders right, {fired} fired by talk", flush=True
        )


def digits(corpus: Path, grammars: Path, talk: list[Take], every: int) -> None:
    """Every second digit is taught, by each speaker in turn, and the rest stay typed."""
    training, test = takes(corpus / "digits/train.jsonl"), takes(corpus / "digits/test.jsonl", every)
    words = list(dict.fromkeys(take.about.words[0] for take in training))
    grammar, speakers = (
        f"#JSGF V1.0; grammar d; public <d> = {' | '.join(words)};",
        {t.about.speaker for t in test},
    )
    results: dict[str, list[tuple[str, str]]] = {}
    fired: dict[str, int] = {}
    for number, speaker in enumerate(sorted(speakers, key=str)):
        own = [take for take in training if take.about.speaker == speaker]
        lessons = {word: [t.samples for t in own if t.about.words == [word]][:TAKES] for word in words[::2]}
        for name, taught, method in variants(lessons):
            with listening(grammar, taught, method) as recognizer:
                results.setdefault(name, []).extend(
                    (
                        take.about.words[0],
                        " ".join(plain(final.text) for final in finals(recognizer, take, True)),
                    )
                    for take in test
                    if take.about.speaker == speaker
                )
                share = talk[number :: len(speakers)]
                fired[name] = fired.get(name, 0) + sum(len(finals(recognizer, each)) for each in share)
    for name, pairs in results.items():
        even, odd = (
            [(said, heard) for said, heard in pairs if said in half] for half in (words[::2], words[1::2])
        )
        print(
            f"digits {name}: even {percent([said == heard for said, heard in even])} right, "
            f"{percent([heard in words[1::2] for _, heard in even])} taken for odd; "
            f"odd {percent([said == heard for said, heard in odd])} right, "
            f"{percent([heard in words[::2] for _, heard in odd])} taken for even; "
            f"{fired[name]} fired by talk",
            flush=True,
        )


def wake(corpus: Path, grammars: Path, talk: list[Take], every: int) -> None:
    """Each phrase is taught from its first four recordings, which are of different people."""
    lessons: dict[str, list[Samples]] = {}
    others = []
    for take in takes(corpus / "wake/test.jsonl"):
        if len(own := lessons.setdefault(" ".join(take.about.words), [])) < TAKES:
            own.append(take.samples)
        else:
            others.append(take)
    for name, taught, method in variants(lessons):
        with listening(None, taught, method, list(lessons)) as recognizer:
            woken = [
                [
                    plain(e.phrase).replace(" ", "")
                    for e in events_of(recognizer, take.samples)
                    if isinstance(e, Wake)
                ]
                for take in others[::every] + talk
            ]
        hits = [
            "".join(take.about.words) in phrases
            for take, phrases in zip(others[::every], woken, strict=False)
        ]
        alarms = sum(map(len, woken[len(hits) :]))
        print(f"wake {name}: {percent(hits)} of {len(hits)} heard, {alarms} fired by talk", flush=True)


def main() -> None:
    tests = {test.__name__: test for test in (drinks, digits, wake)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("corpus", type=Path)
    parser.add_argument("grammars", type=Path)
    parser.add_argument("--every", type=int, default=1, help="use every Nth test recording")
    parser.add_argument("--only", choices=tests)
    args = parser.parse_args()
    talk = takes(args.corpus / "talk/test.jsonl", args.every)
    print(f"talk lasts {sum(len(take.samples) for take in talk) / RATE / 60:.0f} minutes")
    for name in [args.only] if args.only else tests:
        tests[name](args.corpus, args.grammars, talk, args.every)
    print(f"the longest lesson took {max(LESSON_SECONDS):.2f} CPU seconds")


if __name__ == "__main__":
    main()
