"""Examples in --help, shell completion and the version, for both commands."""

import shlex
import subprocess
from importlib.metadata import version

import pytest
from recognizerd_client.cli import main as client

from recognizerd.cli import main as server


def printed(program, capsys, *words):
    with pytest.raises(SystemExit) as end:
        program.main(words)
    assert end.value.code == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("program", [client, server], ids=["recognizerctl", "recognizerd"])
def test_every_example_is_shown_and_parses(program, capsys):
    for name, examples in program.EXAMPLES.items():
        shown = printed(program, capsys, name, "--help")
        parser = program.build_parser() if program is client else program.build_parser(name)
        for example in examples:
            assert f"{parser.prog} {example}\n" in shown
            parser.parse_args(shlex.split(example))


@pytest.mark.parametrize(
    ("program", "line", "word"),
    [(client, "recognizerctl run --dr", "--dry-run"), (server, "recognizerd serve --wa", "--wake")],
)
def test_bash_completes_a_flag(program, line, word, capsys):
    name = line.split()[0]
    ask = f'COMP_WORDS=({line}); COMP_CWORD=2; _shtab_{name}; echo "${{COMPREPLY[@]}}"'
    script = f"{printed(program, capsys, '--completion', 'bash')}\n{ask}"
    assert subprocess.run(["bash"], input=script, capture_output=True, text=True).stdout == f"{word}\n"


def test_the_clients_version(capsys):
    assert printed(client, capsys, "--version") == f"recognizerctl {version('recognizerd')}\n"
