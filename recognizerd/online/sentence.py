"""Where, among the words of a final, its grammar's sentence stands."""

from collections.abc import Sequence

from recognizerd.language.grammar.compiled import Grammar

MOST_AROUND = 8  # words of politeness


def sentence_span(grammar: Grammar, intent: str, words: Sequence[str]) -> slice | None:
    """The longest run of the words that means `intent`."""
    for around in range(min(len(words), MOST_AROUND + 1)):
        for before in range(around + 1):
            span = slice(before, len(words) - around + before)
            if any(meaning.intent == intent for meaning in grammar.readings(words[span])):
                return span
    return None
