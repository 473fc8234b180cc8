"""Satellites as Home Assistant drives them: one connection for the wake phrase, another for what follows."""

import contextlib
import itertools
import json
import socket
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from support.daemon import Daemon
from support.satellites import in_a_room, service, voice

pytest.importorskip("hassil")

from recognizerd_client.home_assistant.house import House
from recognizerd_client.home_assistant.sentences import grammar_text, published_templates
from recognizerd_client.home_assistant.waveform import seam_jump
from wyoming.event import Event, read_event, write_event

HOSTS = itertools.count(2)
CHUNK = 320  # bytes
HOUSE = {
    "intents": {
        "On": {"data": [{"sentences": ["turn on [the] {name}", "[the] {name}", "lock the door"]}]},
        "Off": {"data": [{"sentences": ["turn off [the] {name}", "unlock the door"]}]},
        "Dim": {"data": [{"sentences": ["dim the lights to {0..100:level}%"]}]},
    },
    "lists": {"name": {"values": ["ceiling fan", "Lamp (left)", {"in": "television", "out": "TV"}]}},
}
OFF = "turn off the ceiling fan"


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    (house := tmp_path_factory.mktemp("house") / "house.json").write_text(json.dumps(HOUSE))
    with (
        Daemon(house.parent, "--grammar", house, "--wake", "computer") as daemon,
        service(daemon.folder) as port,
    ):
        yield port


@pytest.fixture
def connect(port):
    """Each test is a Home Assistant at an address of its own."""
    return partial(socket.create_connection, ("127.0.0.1", port), 30, (f"127.0.0.{next(HOSTS)}", 0))


def send(file, kind, pcm=None):
    write_event(Event(kind, {"rate": 16000, "width": 2, "channels": 1} if "audio" in kind else {}, pcm), file)


def after_detection(connect, pcm, again=0):
    """The audio that is left once the wake phrase has been detected, from `again` bytes earlier."""
    with connect() as peer, peer.makefile("rwb") as file:
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        send(file, "detect")
        send(file, "audio-start")
        for start in range(0, len(pcm), CHUNK):
            send(file, "audio-chunk", pcm[start : start + CHUNK])
            send(file, "ping")
            if read_event(file).type == "detection":
                return pcm[start + CHUNK - again :]
    raise AssertionError("the wake phrase was not detected")


def transcripts(connect, recordings):
    """They are spoken at the same time."""
    with contextlib.ExitStack() as stack:
        peers = [stack.enter_context(connect()) for _ in recordings]
        files = [stack.enter_context(peer.makefile("rwb")) for peer in peers]
        for file, pcm in zip(files, recordings, strict=True):
            send(file, "transcribe")
            send(file, "audio-start")
            for start in range(0, len(pcm), CHUNK):
                send(file, "audio-chunk", pcm[start : start + CHUNK])
            send(file, "ping")
            read_event(file)
        for file in files:
            send(file, "audio-stop")
        return [read_event(file).data["text"] for file in files]


def transcript(connect, pcm):
    return transcripts(connect, [pcm])[0]


def one_breath(command, kind="en-us", seed=0):
    return in_a_room(0.5, voice(f"computer {command}", kind), 0.8, seed=seed)


@pytest.mark.parametrize(
    ("said", "written"),
    [
        ("dim the lights to a hundred percent", "dim the lights to 100%"),
        ("turn on the lamp left", "turn on the Lamp (left)"),
        ("turn off the television", "turn off the TV"),
    ],
)
def test_the_transcript_is_written_for_home_assistants_matcher(connect, said, written):
    assert transcript(connect, in_a_room(0.4, voice(said), 0.5)) == written


@pytest.mark.parametrize("lost", ["turn", "turn off", "turn off the"])
def test_a_sentence_that_lost_its_beginning_never_means_the_opposite(connect, lost):
    assert transcript(connect, in_a_room(voice(OFF)[len(voice(lost)) - 1600 :], 0.5)) in ("", OFF)


@pytest.mark.parametrize("pause", [0.05, 0.6])
def test_soft_first_words_are_not_dropped_to_leave_the_opposite(connect, pause):
    words = 0.2 * voice("turn off"), pause, voice("the ceiling fan"), 0.8
    assert transcript(connect, in_a_room(0.4, *words)) in ("", OFF)
    rest = after_detection(connect, in_a_room(0.5, voice("computer"), 0.2, *words))
    assert transcript(connect, rest) in ("", OFF)


def test_a_bare_name_may_follow_a_wake_phrase(connect):
    name = 0.4, voice("ceiling fan"), 0.8
    assert transcript(connect, in_a_room(voice("okay jarvis")[-4800:], *name)) == "ceiling fan"
    rest = after_detection(connect, in_a_room(0.5, voice("computer"), *name))
    assert transcript(connect, rest) == "ceiling fan"


def test_a_sentence_that_could_end_another_needs_a_pause_before_it(connect):
    assert transcript(connect, in_a_room(voice("ceiling fan"), 0.5)) == ""
    assert transcript(connect, in_a_room(0.5, voice("ceiling fan"), 0.5)) == "ceiling fan"
    assert transcript(connect, in_a_room(voice("lock the door")[300:], 0.5)) == ""
    assert transcript(connect, in_a_room(0.15, voice("lock the door"), 0.5)) == "lock the door"
    assert transcript(connect, in_a_room(voice(OFF), 0.5)) == OFF


@pytest.mark.parametrize(("tail", "pause"), [(0.15, 0), (0.3, 0.05), (0.6, 0.3)])
def test_the_tail_of_a_wake_phrase_heard_elsewhere_is_passed_over(connect, tail, pause):
    assert (
        transcript(connect, in_a_room(voice("okay jarvis")[-round(16000 * tail) :], pause, voice(OFF), 0.5))
        == OFF
    )


def test_an_unknown_device_gives_an_empty_transcript(connect):
    assert transcript(connect, in_a_room(0.4, voice("turn on the garage heater"), 0.5)) == ""


def test_a_name_that_is_half_right_gives_an_empty_transcript(tmp_path):
    house = House([("Ceiling Fan", {"domain": "fan"}), ("Desk Lamp", {"domain": "light"})], [], [], [], [])
    with Daemon(tmp_path, settings="grammars = []") as daemon, service(daemon.folder) as port:
        daemon.demand(
            "load_grammar", name="home", text=grammar_text(published_templates("en", False), house, {})
        )
        connect = partial(socket.create_connection, ("127.0.0.1", port), 30)
        names = ["ceiling fan", "ceiling lamp", "desk fan", "bedroom fan"]
        heard = [transcript(connect, in_a_room(0.4, voice(f"turn on the {name}"), 0.5)) for name in names]
    assert heard == ["turn on the Ceiling Fan", "", "", ""]


@pytest.mark.parametrize("again", [0, 9600, 32000, -CHUNK], ids=["seamless", "overlap", "all", "lost chunk"])
def test_a_command_in_one_breath_with_the_wake_phrase(connect, again):
    assert transcript(connect, after_detection(connect, one_breath(OFF), again)) == OFF


def test_a_command_after_a_pause(connect):
    assert (
        transcript(connect, after_detection(connect, in_a_room(0.5, voice("computer"), 1, voice(OFF), 0.5)))
        == OFF
    )


COMMANDS = {OFF: "en-us", "turn on the ceiling fan": "en-us+f3"}


def test_satellites_that_are_spoken_to_at_once_get_their_own_beginnings(connect):
    recordings = [one_breath(*each, seed=seed) for seed, each in enumerate(COMMANDS.items())]
    with ThreadPoolExecutor() as pool:
        heard = pool.map(lambda pcm: transcript(connect, after_detection(connect, pcm)), recordings)
    assert [*heard] == [*COMMANDS]


@pytest.mark.parametrize("order", [1, -1])
def test_transcriptions_that_come_late_and_in_any_order_never_get_anothers_beginning(connect, order):
    rests = [
        after_detection(connect, one_breath(*each, seed=seed)) for seed, each in enumerate(COMMANDS.items())
    ]
    for text, own in zip(transcripts(connect, rests[::order]), [*COMMANDS][::order], strict=True):
        assert text in (own, "")


@pytest.mark.parametrize("order", [1, -1])
def test_a_satellite_with_its_own_wake_word_gets_nobodys_beginning(connect, order):
    stranger = in_a_room(voice("the ceiling fan", "en-us+m3")[800:], 0.5, seed=9)
    rests = [after_detection(connect, one_breath(OFF)), stranger]
    assert transcripts(connect, rests[::order]) == [OFF, ""][::order]


def test_a_seam_is_smooth_only_where_the_waveform_runs_on():
    noise, time = np.random.default_rng(0).normal(0, 20, 2000), np.arange(2000)
    vowel = (5000 * np.sin(time / 9) + 2000 * np.sin(time / 2.3) + noise).tolist()
    assert seam_jump(vowel[:700], vowel[700:]) < 2 < 6 < seam_jump(vowel[:700], vowel[1000:])
