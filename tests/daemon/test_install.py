import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from recognizerd.cli.install import ACTIONS, DAEMON, render
from recognizerd.cli.login import VARIABLES
from recognizerd.cli.main import main


@pytest.fixture
def units(tmp_path, monkeypatch):
    """The folder of user units, with a systemctl that only takes notes."""
    (fake := tmp_path / "systemctl").write_text(f'#!/bin/sh\necho "$@" >> {tmp_path}/calls\n')
    fake.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    for name in (*VARIABLES, "I3SOCK"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    return tmp_path / "systemd" / "user"


def test_install_starts_the_units_and_remove_undoes_it(tmp_path, units):
    assert main(["install", "--no-actions"]) == 0
    assert str(Path(sys.executable).parent) in (units / DAEMON).read_text()
    assert main(["install"]) == 0
    assert main(["install", "--remove"]) == 0
    assert list(units.iterdir()) == []
    calls = (tmp_path / "calls").read_text().replace("--user ", "").splitlines()
    assert [call for call in calls if not call.startswith("show")] == [
        *("daemon-reload", f"enable {DAEMON}", f"restart {DAEMON}"),
        *("daemon-reload", f"enable {DAEMON} {ACTIONS}", f"restart {DAEMON} {ACTIONS}"),
        f"disable --now {DAEMON} {ACTIONS}",
    ]


@pytest.mark.parametrize(
    ("target", "managers", "advice"),
    [
        ("active", "WAYLAND_DISPLAY=w SWAYSOCK=s", None),
        ("inactive", "WAYLAND_DISPLAY=w SWAYSOCK=s", "will not start at login"),
        ("active", "WAYLAND_DISPLAY=w", "will not be given SWAYSOCK"),
    ],
)
def test_install_gives_the_line_that_a_bare_desktop_needs(
    tmp_path, units, monkeypatch, caplog, target, managers, advice
):
    with (tmp_path / "systemctl").open("a") as fake:
        fake.write(f'case $2 in show) echo {target};; show-environment) printf "%s\\n" {managers};; esac\n')
    monkeypatch.setenv("WAYLAND_DISPLAY", "w")
    monkeypatch.setenv("SWAYSOCK", "s")
    assert main(["install"]) == 0
    give = "systemctl --user import-environment WAYLAND_DISPLAY SWAYSOCK"
    line = f'exec "{give}; systemctl --user restart {ACTIONS}"'
    assert (f"~/.config/sway/config:\n    {line}" in caplog.text) == (advice is not None)
    assert (advice or "started") in caplog.text
    assert ("import-environment" in (tmp_path / "calls").read_text()) == ("SWAYSOCK" not in managers)


def test_the_users_own_unit_is_left_alone(units, capsys):
    units.mkdir(parents=True)
    (units / DAEMON).write_text("mine")
    assert main(["install"]) == main(["install", "--remove"]) == 1
    assert "move it away" in capsys.readouterr().err
    assert [path.read_text() for path in units.iterdir()] == ["mine"]


def test_without_systemd_it_says_so(tmp_path, units, capsys):
    (tmp_path / "systemctl").unlink()
    assert main(["install", "--no-start"]) == 0
    assert main(["install"]) == 1
    assert "no systemctl" in capsys.readouterr().err


def test_a_key_name_is_never_a_path(tmp_path, units):
    assert main(["install", "--client-key", "../x"]) == 1
    assert not (tmp_path / "recognizerd").exists()


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
@pytest.mark.parametrize("programs", [["python"], ["python", "recognizerd", "recognizerctl"]])
def test_systemd_accepts_the_units_from_an_awkward_path(tmp_path, monkeypatch, programs):
    (folder := tmp_path / "100% my $HOME é").mkdir()
    for name in programs:
        (folder / name).symlink_to(sys.executable)
    monkeypatch.setattr(sys, "executable", str(folder / "python"))
    for unit in (DAEMON, ACTIONS):
        (tmp_path / unit).write_text(render(unit))
    command = [
        "systemd-analyze",
        "--user",
        "--generators=no",
        "verify",
        tmp_path / DAEMON,
        tmp_path / ACTIONS,
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0 and "recognizerd" not in done.stderr, done.stderr
