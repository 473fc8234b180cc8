"""The runner's two tables in config.toml: [builtin] and [feedback]."""

from dataclasses import dataclass
from pathlib import Path

from recognizerd_client.actions import tables
from recognizerd_client.actions.tables import BadKey, Table
from recognizerd_client.errors import ClientError

BUILTIN = Path(__file__).with_name("builtin")
OPTIONAL_GROUPS = {"short", "power"}  # talk would fire them, or at too high a cost
# By grammar, its share of the daemon's sensitivity. Hundreds of names and keys give talk more to hit.
SENSITIVITY_SCALES = {"builtin": 0.3}
FEEDBACK = ("wake_sound", "command_sound", "miss_sound", "notifications")


@dataclass(frozen=True)
class RunnerSettings:
    groups: tuple[str, ...] = ()
    feedback: tuple[str, ...] = ()


def builtin_groups() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUILTIN.glob("*.toml"))}


def read_settings(path: Path, *, usual: bool) -> RunnerSettings:
    """`usual` is the default of every switch. It is false beside a bindings file, which came before them."""
    document, lines = tables.read_toml(path, "settings file") if path.exists() else ({}, [])
    chosen = []
    for name, known in (("builtin", tuple(builtin_groups())), ("feedback", FEEDBACK)):
        try:
            chosen.append(_switched_on(document, name, known, usual))
        except BadKey as error:
            line = tables.key_line(lines, error.key, tables.key_line(lines, name))
            raise ClientError(f"{path}:{line}: {error}") from None
    return RunnerSettings(*chosen)


def _switched_on(document: Table, name: str, known: tuple[str, ...], usual: bool) -> tuple[str, ...]:
    table = document.get(name, {})
    if not isinstance(table, dict):
        raise BadKey(name, f"`{name}` must be a table: write [{name}]")
    tables.check_keys(table, ("enabled", *known))
    for key, value in table.items():
        if not isinstance(value, bool):
            raise BadKey(key, f"`{key}` must be true or false, not {value!r}")
    usual = table.get("enabled", usual)
    return tuple(key for key in known if table.get(key, usual and key not in OPTIONAL_GROUPS))
