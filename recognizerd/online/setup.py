"""Making a recognizer agree with the settings, at the start and on a reload."""

import logging
from dataclasses import asdict

from recognizerd.config import GrammarSettings, Settings
from recognizerd.online.recognizer import Recognizer

log = logging.getLogger(__name__)


def create_recognizer(settings: Settings) -> Recognizer:
    recognizer = Recognizer(
        settings.grammars,
        model=settings.model,
        wake=settings.wake,
        dictation=settings.dictation,
        lm=settings.lm,
        phones=settings.phones,
        lexicon=settings.lexicon,
        options=settings.options,
    )
    tune_grammars(recognizer, {}, settings.per_grammar)
    return recognizer


def tune_grammars(
    recognizer: Recognizer, before: dict[str, GrammarSettings], after: dict[str, GrammarSettings]
) -> None:
    """Apply only what differs, so that a reload keeps the choices that clients have made."""
    if before == after:
        return
    active = {grammar["name"]: grammar["active"] for grammar in recognizer.describe()["grammars"]}
    wanted = dict(active)
    for name in active:
        old, new = before.get(name, GrammarSettings()), after.get(name, GrammarSettings())
        if new.sensitivity != old.sensitivity:
            recognizer.set_sensitivity(name, new.sensitivity)
        if new.active != old.active:
            wanted[name] = new.active
    if wanted != active:
        recognizer.set_active([name for name, on in wanted.items() if on])
    for name in after.keys() - active.keys():
        log.info("the settings tune the grammar %r, which is not loaded", name)


def needing_restart(running: Settings, saved: Settings) -> list[str]:
    """The names of the settings that differ and cannot be applied to a running daemon."""

    def flat(settings: Settings) -> dict[str, object]:
        values = asdict(settings)
        del values["per_grammar"]
        options: dict[str, object] = values.pop("options")
        return values | options

    old, new = flat(running), flat(saved)
    return [name for name in old if old[name] != new[name]]
