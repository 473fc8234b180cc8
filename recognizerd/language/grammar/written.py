"""From the words that were said to the text that a matcher of typed sentences expects."""

from collections.abc import Sequence

from recognizerd.language.grammar.automaton import Boundary
from recognizerd.language.grammar.rules import GLUE, Tagged


def written_text(words: Sequence[str], boundaries: Sequence[tuple[int, Boundary]]) -> str:
    """Each outermost tag that has a written form stands in for its words."""
    pieces: list[str] = []
    outermost: Tagged | None = None
    done = 0
    for position, (tag, opens) in boundaries:
        if outermost is None and opens and tag.written is not None:
            pieces += words[done:position]
            outermost, done = tag, position
        elif tag is outermost and tag.written is not None:
            pieces.append(tag.written if isinstance(tag.written, str) else tag.written(words[done:position]))
            outermost, done = None, position
    return " ".join(filter(None, [*pieces, *words[done:]])).replace(f" {GLUE}", "").replace(GLUE, "")
