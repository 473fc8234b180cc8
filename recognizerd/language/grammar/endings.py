"""Whether a sentence could be what is left of another, when the audio began too late."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Literal

from recognizerd.language.grammar.compiled import Grammar
from recognizerd.language.grammar.survey import Sentence, Survey
from recognizerd.language.wordgraph import FREE_TEXT

MAX_BEGINNINGS = 200
MIN_LETTERS = 3


def ending_kind(grammar: Grammar, words: Sequence[str]) -> Literal["words", "letters"] | None:
    """What a sentence of another meaning has in front: words, as "turn off" before "the fan", or letters."""
    meaning = grammar.parse(words)
    if meaning is None:
        return None

    def means_otherwise(sentence: Sequence[str]) -> bool:
        other = grammar.parse(sentence)
        return other is not None and (other.intent, other.slots) != (meaning.intent, meaning.slots)

    beginnings = islice(_beginnings(Survey(grammar.graph), words), MAX_BEGINNINGS)
    if any(means_otherwise([*beginning, *words]) for beginning in beginnings):
        return "words"
    first, *rest = words
    longer = (word for word in grammar.graph.words if len(word) > len(first) >= MIN_LETTERS)
    return (
        "letters" if any(word.endswith(first) and means_otherwise([word, *rest]) for word in longer) else None
    )


def _beginnings(survey: Survey, words: Sequence[str]) -> Iterator[Sentence]:
    """The shortest through each arc after which `words` finish a sentence. Free text could hold anything."""
    finishing = {node for node, final in enumerate(survey.is_final) if final}
    for word in reversed(words):
        finishing = {
            node
            for node, arcs in enumerate(survey.leaving)
            if any(label == word and target in finishing for label, target in arcs)
        }
    shortest: dict[int, Sentence] = {0: ()}
    nodes = [0]
    for node in nodes:  # grows, breadth first
        for label, target in survey.leaving[node]:
            if label != FREE_TEXT:
                if target in finishing:
                    yield (*shortest[node], label)
                if target not in shortest:
                    shortest[target] = (*shortest[node], label)
                    nodes.append(target)
