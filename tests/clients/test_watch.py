import contextlib
import fcntl
import json
import os
import pty
import re
import select
import struct
import subprocess
import sys
import termios

from support.daemon import wait_until
from support.programs import RECOGNIZERCTL, Background, recognizerctl
from support.scripted_daemon import final

REJECTED = {
    "type": "rejected", "utterance": 1, "reason": "incomplete", "start": 0, "end": 1, "text": "open the",
    "confidence": 0.25,
}  # fmt: skip


def partial(text, stable=0):
    return {"type": "partial", "utterance": 1, "text": text, "stable": stable}


@contextlib.contextmanager
def on_terminal(folder, columns):
    """Yields a function that gives the lines on the screen."""
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
    environment = os.environ | {"TERM": "xterm", "PYTHONIOENCODING": "utf-8"}
    process = subprocess.Popen(
        [*RECOGNIZERCTL, "watch", "--runtime-dir", folder], stdout=theirs, env=environment
    )
    output = bytearray()

    def screen():
        while select.select([ours], [], [], 0)[0]:
            output.extend(os.read(ours, 4096))
        plain = re.sub(r"\x1b\[\d*[mK]", "", output.decode(errors="replace"))
        return [line.rpartition("\r")[2] for line in plain.split("\r\n")]

    try:
        yield screen
    finally:
        process.terminate()
        process.wait(10)
        os.close(ours)
        os.close(theirs)


def test_on_a_terminal_the_meter_and_the_partial_share_one_line(scripted):
    with on_terminal(scripted.folder, 50) as screen:
        wait_until(lambda: screen()[1:] == ["██████······  -33 dB  listening"])
        scripted.publish(partial("open"), partial("open the", 1))
        wait_until(lambda: screen()[1:] == ["██████······  -33 dB  open the"])
        scripted.publish(partial("word " * 30 + "last", 20))
        wait_until(lambda: screen()[-1].endswith("word last"))
        assert len(screen()) == 2 and len(screen()[-1]) < 50
        scripted.publish(REJECTED)
        wait_until(lambda: len(screen()) == 3 and screen()[-1].endswith("listening"))
        assert screen()[1].endswith('the command was not finished  (best guess "open the", 0.25)')
        scripted.stop()
        wait_until(lambda: screen()[-1].endswith("waiting for the daemon"))
        scripted.start(final())
        wait_until(
            lambda: any('open the browser  -> open app="browser"  (0.90)' in line for line in screen())
        )


def test_a_pipe_gets_plain_lines_whatever_the_text_holds(scripted):
    with Background(*RECOGNIZERCTL, "watch", "--runtime-dir", scripted.folder) as watch:
        watch.expect("listening")
        scripted.publish({"type": "future"}, partial("open"), final("a\x1b[2Jb\nc"))
        assert watch.expect("partial").endswith("open\n")
        assert "a [2Jb c" in watch.expect("final")
        assert "\x1b" not in "".join(watch.lines)


def test_json_waits_for_the_daemon_and_keeps_unknown_fields(scripted):
    scripted.stop()
    with Background(
        *RECOGNIZERCTL, "watch", "--json", "--runtime-dir", scripted.folder, "--wait", "0.1"
    ) as watch:
        watch.expect("waiting for a daemon")
        scripted.start()
        watch.expect("welcome")
        scripted.publish(final(mood="calm"))
        assert json.loads(watch.expect("final"))["mood"] == "calm"


def test_no_daemon_or_an_impossible_path_is_one_line(folder):
    for place, message in ((folder, "no daemon at"), (folder / ("x" * 120), "cannot connect")):
        done = recognizerctl(place, "status", "--wait", "0.1")
        assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
        assert message in done.stderr


def test_a_second_signal_while_it_stops_leaves_no_traceback(scripted):
    program = (
        "import atexit, signal; from recognizerd_client.cli.main import main;"
        "atexit.register(signal.raise_signal, signal.SIGTERM); main()"
    )
    command = [sys.executable, "-c", program, "watch", "--runtime-dir", scripted.folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as watch:
        first_line = watch.stdout.readline()
        watch.terminate()
        assert b"listening" in first_line
        assert (watch.stderr.read(), watch.wait()) == (b"", 0)
