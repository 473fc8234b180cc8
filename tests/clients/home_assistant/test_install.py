"""`recognizerd install --home-assistant`, with a systemctl and a loginctl that only take notes."""

import os
import re
import shlex
import shutil
import subprocess

import pytest
from support.programs import Background

pytest.importorskip("websockets")

from support.house import TOKEN, StandIn

from recognizerd.cli.install_wyoming import DAEMON, SERVICE
from recognizerd.cli.main import main


@pytest.fixture
def install(tmp_path, monkeypatch):
    for name in ("systemctl", "loginctl"):
        (tmp_path / name).write_text(f'#!/bin/sh\necho "$@" >> {tmp_path}/calls\n')
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "100% $ecret").write_text(TOKEN)
    house = StandIn()
    yield lambda *more: main(
        ["install", "--home-assistant", house.address, "--token-file", "100% $ecret", *more]
    )
    house.stop()


def command_of(unit, runtime):
    (line,) = re.findall("ExecStart=(.*)", unit.read_text())
    return shlex.split(
        re.sub("%%|%t|\\$\\$", lambda found: str(runtime) if found[0] == "%t" else found[0][0], line)
    )


def test_the_units_run_as_written_and_start_at_boot(install, tmp_path, folder):
    assert install("--wake", 'hey "computer"', "--listen", "127.0.0.1:0") == 0
    units = [tmp_path / "systemd/user" / name for name in (DAEMON, SERVICE)]
    assert all(
        "WantedBy=default.target" in unit.read_text() and TOKEN not in unit.read_text() for unit in units
    )
    calls = (tmp_path / "calls").read_text().splitlines()
    assert f"--user enable {DAEMON} {SERVICE}" in calls and "enable-linger" in calls
    daemon, service = (command_of(unit, folder) for unit in units)
    assert '--wake=hey "computer"' in daemon
    with Background(*daemon, cwd="/"), Background(*service, cwd="/") as running:
        running.expect("listening for 4 names")
    if shutil.which("systemd-analyze"):
        done = subprocess.run(["systemd-analyze", "--user", "verify", *units], capture_output=True, text=True)
        assert done.returncode == 0 and "wyoming" not in done.stderr, done.stderr
    assert main(["install", "--wyoming", "--remove"]) == 0
    assert not any(unit.exists() for unit in units)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--token-file", "systemctl"], "must hold one long-lived access token"),
        (["--zeroconf"], "needs a network"),
        (["--wake", "東京"], "no pronunciation"),
        (["--home-assistant", "127.0.0.1:1"], "Home Assistant at http://127.0.0.1:1"),
    ],
)
def test_what_would_not_work_is_not_installed(install, tmp_path, capsys, options, message):
    assert install(*options) == 1
    assert message in capsys.readouterr().err and not (tmp_path / "systemd").exists()
