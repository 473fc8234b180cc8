"""Mistakes that show only against the daemon's grammars, or against all the files together."""

from collections.abc import Iterator

from recognizerd_client.actions.bindings import Binding
from recognizerd_client.actions.library import Library
from recognizerd_client.actions.steps import Order, same
from recognizerd_client.actions.tables import suggestion
from recognizerd_client.core import Reply
from recognizerd_client.errors import ClientError


def misspellings(library: Library, grammars: list[Reply]) -> Iterator[str]:
    """`grammars` is the daemon's reply to `phrases`."""
    for binding in library.bindings.entries:
        try:
            _check_binding(binding, grammars)
        except ClientError as error:
            yield f"{binding.place}: {error}"
    for action in library.actions:
        for step in action.steps:
            is_fixed_mode = isinstance(step, Order) and step.verb == "mode" and not step.slots
            if is_fixed_mode and isinstance(step, Order) and step.argument.lower() not in library.modes:
                hint = suggestion(step.argument, sorted(library.modes), "modes")
                yield f"{action.place}: no command has the mode `{step.argument}`; {hint}"


def _check_binding(binding: Binding, grammars: list[Reply]) -> None:
    if binding.intent is None:
        return
    chosen = [each for each in grammars if binding.grammar is None or same(binding.grammar, each["name"])]
    if binding.grammar is not None and not chosen:
        hint = suggestion(binding.grammar, [each["name"] for each in grammars], "grammars")
        raise ClientError(f"no grammar {binding.grammar} is loaded; {hint}")
    intents = [intent for grammar in chosen for intent in grammar["intents"]]
    if not (meant := [intent for intent in intents if same(binding.intent, intent["name"])]):
        hint = suggestion(binding.intent, sorted({intent["name"] for intent in intents}), "intents")
        raise ClientError(f"no loaded grammar has the intent {binding.intent}; {hint}")
    binding.check_slots({"text"}.union(*(intent["slots"] for intent in meant)))
