"""The example programs, and the code in docs/clients.md."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support.daemon import wait_until
from support.programs import EXAMPLES, Background
from support.scripted_daemon import ScriptedDaemon, final

NODE = ["node", EXAMPLES / "node/client.js"]
PAGE = (EXAMPLES.parents[1] / "docs/clients.md").read_text("utf-8")


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {' and '.join(programs)}")


needs_node = pytest.mark.skipif(
    not (shutil.which("node") and (EXAMPLES / "node/node_modules").is_dir()),
    reason="needs Node, and `npm ci` in clients/examples/node",
)


@pytest.fixture
def at_home(folder, monkeypatch):
    """A scripted daemon where clients look by default."""
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(folder))
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    (folder / "recognizerd").mkdir()
    daemon = ScriptedDaemon(folder / "recognizerd")
    daemon.start()
    yield daemon
    daemon.stop()


@pytest.mark.parametrize("index", [0, 1], ids=["blocking", "asyncio"])
def test_the_documented_python(at_home, index):
    with Background(
        sys.executable, "-uc", re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)[index]
    ) as program:
        program.expect("listening")
        at_home.publish(final())
        assert program.expect("open") == "open {'app': 'browser'}\n"


@needs("jq")
def test_the_documented_one_liner(at_home):
    with Background(
        "sh",
        "-c",
        re.search(r"^recognizerctl watch --json \|.*", PAGE, re.MULTILINE)[0],
        start_new_session=True,
    ) as shell:
        try:
            wait_until(lambda: at_home.publish(final()) or shell.lines)
        finally:
            os.killpg(shell.process.pid, signal.SIGTERM)
    assert shell.lines[0] == "open the browser\n"


@needs_node
def test_node_sends_audio_and_watches_it(daemon, sample, tmp_path):
    (raw := tmp_path / "speech.raw").write_bytes(sample.tobytes())
    node = [*NODE, "--runtime-dir", daemon.folder]
    command = {"text": "open the browser", "intent": "open", "slots": {"app": "browser"}}
    assert json.loads(subprocess.check_output([*node, "status"], timeout=30))["pid"] == daemon.process.pid
    assert json.loads(subprocess.check_output([*node, "send", raw], timeout=30)) == command
    with Background(*node, "watch") as watch:
        watch.expect("connected")
        stream = daemon.ask("open_stream", publish=True)["stream"]
        daemon.ask("audio", stream=stream, pcm=sample.tobytes())
        daemon.ask("close_stream", stream=stream)
        assert json.loads(watch.expect("text")) == command


@needs_node
def test_node_fills_gaps_and_follows_a_restart(at_home):
    with Background(*NODE, "watch") as watch:
        watch.expect("connected")
        at_home.publish(final("one"), lose=True)
        at_home.publish(final("two"))
        assert [json.loads(watch.expect("text"))["text"] for _ in range(2)] == ["one", "two"]
        at_home.restart(final("three"))
        assert json.loads(watch.expect("text"))["text"] == "three"


def test_a_first_run_with_no_microphone_says_so_and_recognises_the_sample(folder):
    arguments = ["--runtime-dir", folder, "--input", "mic:no such device"]
    done = subprocess.run(
        [sys.executable, EXAMPLES / "first_run.py", *arguments], capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    assert re.search(r"No microphone: .+synthetic.+partial.+final +open the browser", done.stdout, re.DOTALL)
    assert not (folder / "control.sock").exists()
