"""`learn` and `words` beside a running daemon, and at a (virtual) microphone."""

import os
import sys

import pytest
from support import room
from support.daemon import Daemon
from support.programs import Background
from support.spoken import PCM, texts, to_pcm
from support.takes import grammar, saved, spoken_takes

from recognizerd.personal import store

needs_a_room = pytest.mark.skipif(not room.available(), reason="needs PulseAudio and PortAudio")


@pytest.fixture
def rule(tmp_path):
    path = tmp_path / "taught.gram"
    path.write_text(grammar("zqx"))
    return path


def test_the_daemon_follows_the_commands(command, tmp_path, rule):
    with Daemon(tmp_path, "--grammar", rule) as daemon:
        assert texts(daemon.recognise(PCM)) == []
        command("learn", "zqx", *saved(tmp_path, spoken_takes()), "--runtime-dir", daemon.folder)
        assert texts(daemon.recognise(PCM)) == ["zqx"]
        command("words", "remove", "zqx", "--runtime-dir", daemon.folder)
        assert texts(daemon.recognise(PCM)) == []


def test_a_word_is_learned_in_the_middle_of_an_utterance(tmp_path, rule):
    with Daemon(tmp_path, "--grammar", rule, "--grammar", "default") as daemon:
        stream = daemon.demand("open_stream")["stream"]
        daemon.demand("audio", stream=stream, pcm=PCM[:32000])
        daemon.demand("learn_word", word="zqx", takes=[to_pcm(take[::-1]) for take in spoken_takes()])
        backwards = to_pcm(spoken_takes(speeds=[1])[0][::-1])
        daemon.demand("audio", stream=stream, pcm=PCM[32000:] + backwards + PCM[-48000:])
        assert texts(daemon.demand("close_stream", stream=stream)["results"]) == ["open the browser", "zqx"]


def teach_aloud(place, tmp_path, *options):
    command = [sys.executable, "-m", "recognizerd", "learn", "zqx", "--takes", "2", *map(str, options)]
    with Background(*command, env=os.environ | place.env) as learning:
        for number, path in enumerate(saved(tmp_path, spoken_takes()[1:3]), 1):
            learning.expect(f"({number} of 2)")
            place.play(path).wait()
        learning.expect("learned 'zqx' from 2 takes")


@needs_a_room
def test_takes_come_from_the_microphone(tmp_path):
    with room.Room() as place:
        place.plug_in()
        teach_aloud(place, tmp_path)
    assert all(60 < take.end - take.start < 150 for take in store.stored_words()["zqx"].takes)


@needs_a_room
def test_takes_come_through_the_daemon_and_fire_nothing(tmp_path):
    with room.Room() as place:
        place.plug_in()
        with Daemon(tmp_path, input="mic", env=place.env) as daemon:
            events = daemon.subscribe()
            teach_aloud(place, tmp_path, "--runtime-dir", daemon.folder)
            assert texts(events.drain()) == []
            assert [event["state"] for event in events.seen if event["type"] == "state"][-2:] == [
                "paused",
                "listening",
            ]
            daemon.demand("load_grammar", name="taught", text=grammar("zqx"))
            daemon.demand("set_active", names=["taught"])
            assert texts(daemon.recognise(PCM)) == ["zqx"]
