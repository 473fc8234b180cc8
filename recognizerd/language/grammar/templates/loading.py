"""From templates to rules, importing the extra that they need only then."""

from pathlib import Path

from recognizerd.errors import GrammarError
from recognizerd.language.grammar.rules import Place, Rule


def template_rules(where: str, source: Path | str) -> dict[str, Rule]:
    """`source` is a file or folder, or JSON text."""
    try:
        from recognizerd.language.grammar.templates.document import parse_document, read_document
        from recognizerd.language.grammar.templates.intents import read_templates
    except ImportError as cause:
        raise GrammarError(
            f"{where}: sentence templates need {cause.name}: pip install 'recognizerd[home-assistant]'"
        ) from None
    document = read_document(source) if isinstance(source, Path) else parse_document(source, where)
    return read_templates(document, Place(where))
