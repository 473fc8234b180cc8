"""The daemon's own input, driven exactly through standard input and files."""

import subprocess

import numpy as np
import pytest
import soundfile
import soxr
from support.daemon import Daemon, wait_until
from support.spoken import PCM, TEXT, UNENDED, quiet_room, texts


@pytest.fixture
def piped(tmp_path, grammar):
    with Daemon(tmp_path, "--grammar", grammar, input="-", stdin=subprocess.PIPE) as daemon:
        yield daemon


def say(daemon, pcm):
    daemon.process.stdin.write(pcm)
    daemon.process.stdin.flush()


def say_and_wait(daemon, pcm):
    """Padded to whole blocks of 50 ms, so that all of it is consumed."""
    pcm += bytes(-len(pcm) % 1600)
    target = daemon.demand("status")["counters"]["audio_seconds"] + len(pcm) / 32000
    say(daemon, pcm)
    wait_until(lambda: daemon.demand("status")["counters"]["audio_seconds"] > target - 0.01)


def test_raw_samples_then_the_end_of_the_input(piped):
    events = piped.subscribe()
    assert events.seen[0]["state"] == "listening"
    say(piped, PCM + UNENDED)
    piped.process.stdin.close()
    assert events.wait("state")["state"] == "no_input"
    assert texts(events.seen) == [TEXT, TEXT]
    assert {event["stream"] for event in events.seen} == {"mic"}
    assert texts(piped.recognise(PCM)) == [TEXT]
    assert "browser" not in piped.log()


def test_a_wav_header_on_a_pipe_is_understood(piped, tmp_path):
    right = soxr.resample(np.frombuffer(PCM, np.int16) / 40000, 16000, 48000)
    soundfile.write(tmp_path / "a.wav", np.c_[0 * right, right], 48000)
    events = piped.subscribe()
    say(piped, (tmp_path / "a.wav").read_bytes())
    assert events.wait("final")["text"] == TEXT


def test_push_to_talk(piped):
    events = piped.subscribe()
    say_and_wait(piped, UNENDED)
    status = piped.demand("status")
    assert status["in_speech"] and -120 < status["level"] < 0
    assert texts(piped.demand("finish")["events"]) == [TEXT]
    assert piped.demand("finish")["events"] == []

    assert piped.demand("pause")["state"] == "paused"
    say(piped, PCM + quiet_room(8))  # more than the pipes hold, so the speech has been read when this returns
    assert piped.demand("resume")["state"] == "listening"
    events.drain()
    assert texts(events.seen) == [TEXT]
    assert [event["state"] for event in events.seen if event["type"] == "state"] == ["paused", "listening"]


def test_a_capture_gets_the_audio_and_fires_nothing(piped):
    events = piped.subscribe()
    capture = piped.demand("start_capture")["capture"]
    assert piped.ask("start_capture")["error"]["code"] == "busy"
    say(piped, sent := PCM[: len(PCM) // 1600 * 1600])
    taken = bytearray()
    wait_until(lambda: taken.extend(piped.demand("read_capture", capture=capture)["pcm"]) or taken == sent)
    piped.demand("stop_capture", capture=capture)
    assert [event.get("state") for event in events.drain()] == ["paused", "listening"]

    abandoned = piped.demand("start_capture")["capture"]
    events.wait("state", state="listening")
    assert piped.ask("read_capture", capture=abandoned)["error"]["code"] == "unknown_stream"
    say(piped, PCM)
    assert events.wait("final")["text"] == TEXT


def test_asleep_until_the_wake_phrase_of_the_settings(tmp_path, grammar):
    settings = f'wake = ["{TEXT}"]\nfollow_up = 4\nlog_speech = true'
    with Daemon(
        tmp_path, "--grammar", grammar, input="-", stdin=subprocess.PIPE, settings=settings
    ) as daemon:
        events = daemon.subscribe()
        assert events.seen[0]["state"] == "asleep"
        say(daemon, PCM)
        assert events.wait("wake")["phrase"] == TEXT
        wait_until(lambda: daemon.demand("status")["state"] == "listening")
        say(daemon, quiet_room(6))
        events.wait("state", state="asleep")
        assert [event["state"] for event in events.seen if event["type"] == "state"] == [
            "listening",
            "asleep",
        ]
        assert texts(daemon.recognise(PCM)) == []
        assert texts(daemon.recognise(PCM, wake=False, publish=True)) == [TEXT]
        assert f"heard '{TEXT}'" in daemon.log()


def test_a_file_is_played_and_a_sample_that_is_no_number_ends_it(tmp_path, grammar):
    soundfile.write(tmp_path / "a.wav", np.r_[np.frombuffer(PCM, np.int16) / 32768, np.nan], 16000, "FLOAT")
    with Daemon(tmp_path, "--grammar", grammar, input=tmp_path / "a.wav") as daemon:
        wait_until(lambda: "is not a number" in daemon.demand("status")["detail"])
        assert daemon.demand("status")["uptime"] > 0.9 * len(PCM) / 32000
        assert texts(daemon.demand("events_since", seq=0)["events"]) == [TEXT]
