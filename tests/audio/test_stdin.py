"""What is piped to `recognizerd decode` and to `recognizerctl send`."""

import io
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from recognizerd_client.formats import sniff
from support.daemon import Daemon
from support.programs import RECOGNIZERCTL, SAMPLE
from support.spoken import PCM, TEXT

DECODE = [sys.executable, "-m", "recognizerd", "decode"]
M4A = b"\0\0\0\x20ftypM4A " + bytes(5000)


def encoded(form, rate=16000):
    soundfile.write(file := io.BytesIO(), np.frombuffer(PCM, "<i2"), rate, format=form)
    return file.getvalue()


def kind(data):
    return sniff(lambda count, offset: data[offset : offset + count])


@pytest.fixture(scope="module", params=["decode", "send"])
def command(request, tmp_path_factory):
    if request.param == "decode":
        yield DECODE
        return
    with Daemon(tmp_path_factory.mktemp("stdin"), input="none") as daemon:
        yield [*RECOGNIZERCTL, "--runtime-dir", daemon.folder, "send"]


@pytest.mark.parametrize("data", [PCM, encoded("WAV")], ids=["bare", "wav"])
def test_piped_speech_is_heard(command, data):
    assert (
        TEXT.encode() in subprocess.run([*command, "-"], input=data, capture_output=True, check=True).stdout
    )


def test_a_container_is_refused_with_the_command_that_converts_it(command, tmp_path):
    (path := tmp_path / "my take.m4a").write_bytes(M4A)
    done = subprocess.run([*command, "-", path], input=M4A, capture_output=True)
    piped, named = done.stderr.decode().splitlines()
    assert done.returncode == 1 and "standard input: MP4 or M4A cannot be read" in piped
    assert "ffmpeg -i FILE" in piped and f"ffmpeg -i '{path}'" in named


def test_formats_are_told_apart():
    assert {kind(encoded("MP3", rate)) for rate in (8000, 16000, 44100)} == {"MP3"}
    assert kind(b"\xff\xf1\x60\x40\x02\x1f\xfc".ljust(16, b"a") * 4) == "AAC"
    assert kind(b"\x1a\x45\xdf\xa3" + bytes(20)) == "WebM or Matroska"
    assert [kind(encoded(form)) for form in ("FLAC", "OGG", "RF64")] == ["FLAC", "Ogg", "WAV"]


def test_bare_samples_are_never_taken_for_a_format():
    assert not any(kind(PCM[start : start + 8000]) for start in range(0, 60_000, 2))
    assert not any(kind(level.to_bytes(2, "little") * 4000) for level in range(0xFF, 0x10000, 0x100))
    assert kind(b"\x47\0" * 4000) is kind(b"") is None


def test_a_closed_pipe_ends_decode_quietly(tmp_path):
    samples, _ = soundfile.read(SAMPLE)
    soundfile.write(path := tmp_path / "resampled.wav", np.tile(samples.repeat(2), 10), 32000)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*DECODE, "--json", "--jobs", "2", *[path] * 8], **pipes) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)
