"""The Home Assistant service, through the wyoming library's own client."""

import asyncio
import socket

import numpy as np
import pytest
import soxr
from support.daemon import Daemon, wait_until
from support.satellites import service

pytest.importorskip("wyoming")

from recognizerd_client.cli.main import build_parser
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncTcpClient
from wyoming.info import Describe, Info
from wyoming.ping import Ping
from wyoming.wake import Detect, Detection

# The sample's words serve as a wake phrase too.
PHRASES = ["open the browser", "hey computer"]


@pytest.fixture(scope="module")
def sleeper(tmp_path_factory):
    options = ["--grammar", "default", *(word for phrase in PHRASES for word in ("--wake", phrase))]
    with Daemon(tmp_path_factory.mktemp("wake"), *options, input="none") as daemon:
        yield daemon


@pytest.fixture(scope="module")
def port(sleeper):
    with service(sleeper.folder) as number:
        yield number


def audio(samples, rate=16000, channels=1):
    data, form = samples.astype("<i2").tobytes(), {"rate": rate, "width": 2, "channels": channels}
    chunks = [
        AudioChunk(audio=data[start : start + 2048], timestamp=5000 + start * 500 // rate // channels, **form)
        for start in range(0, len(data), 2048)
    ]
    return [AudioStart(**form), *chunks]


def exchange(port, messages, count=1):
    async def talk():
        async with AsyncTcpClient("127.0.0.1", port) as client:
            for message in messages:
                await client.write_event(message.event())
            return [await asyncio.wait_for(client.read_event(), 30) for _ in range(count)]

    return asyncio.run(talk())


def test_it_listens_on_loopback_unless_told_otherwise():
    assert build_parser().parse_args(["wyoming"]).listen == ("127.0.0.1", 10300)


def test_info_offers_installed_models(port):
    info = Info.from_event(*exchange(port, [Describe()]))
    assert [(model.installed, model.languages) for model in info.asr[0].models] == [(True, ["en"])]
    assert [model.name for model in info.wake[0].models if model.installed] == PHRASES


def test_each_request_on_a_connection_gets_a_transcript_with_no_wake_phrase(port, sample):
    high = soxr.resample(sample, 16000, 48000)
    noise = np.random.default_rng(0).normal(0, 3000, 16000)
    takes = [audio(sample), audio(noise), audio(sample[:0]), audio(np.c_[0 * high, high], 48000, 2)]
    replies = exchange(port, [message for take in takes for message in (Transcribe(), *take, AudioStop())], 4)
    assert [Transcript.from_event(reply).text for reply in replies] == [PHRASES[0], "", "", PHRASES[0]]


def test_a_wake_phrase_is_reported_while_audio_still_flows(port, sleeper, sample):
    detection = Detection.from_event(*exchange(port, [Detect(), *audio(np.r_[sample, sample[:7000]])]))
    assert detection.name == PHRASES[0] and 6000 < detection.timestamp < 7700
    wait_until(lambda: sleeper.ask("status")["streams"] == 0)


def test_another_phrase_than_the_one_asked_for_is_not_detected(port, sample):
    assert exchange(port, [Detect(names=PHRASES[1:]), *audio(sample), AudioStop()])[0].type == "not-detected"


def test_with_no_daemon_a_transcript_still_comes(folder, sample):
    with service(folder, "--wait", "0.1") as port:
        error, transcript = exchange(port, [Transcribe(), *audio(sample), AudioStop()], 2)
        assert "no daemon" in error.data["text"] and Transcript.from_event(transcript).text == ""
        error, closed = exchange(port, [Describe()], 2)
        assert error.type == "error" and closed is None


@pytest.mark.parametrize(
    "line",
    [
        b"hello",
        b"[]",
        b"{}",
        b'{"type": "audio-chunk"}',
        b'{"type": "audio-chunk", "payload_length": 9999999999}',
    ],
)
def test_a_malformed_message_ends_only_its_own_connection(port, line):
    with socket.create_connection(("127.0.0.1", port), 30) as peer:
        peer.sendall(line + b"\n")
        assert peer.recv(100) == b""
    assert exchange(port, [Ping("there")])[0].data == {"text": "there"}
