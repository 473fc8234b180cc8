"""From a recording, through the real Home Assistant, to a demo light. `make test-home-assistant` runs it."""

import contextlib
import itertools
import json
import os
import time
import urllib.request
from pathlib import Path

import pytest
from support.daemon import Daemon, wait_until
from support.ports import free_port
from support.programs import Background
from support.satellites import in_a_room, running, voice

PYTHON = os.environ.get("RECOGNIZERD_HOME_ASSISTANT")
if not PYTHON:
    pytest.skip("needs the real Home Assistant: make test-home-assistant", allow_module_level=True)

from websockets.sync.client import connect  # noqa: E402

PACKET = 1024  # bytes, as ESPHome's satellites send them


class Browser:
    """Does what a person does in Home Assistant's pages, and what a satellite sends."""

    def __init__(self, socket, address, token):
        self._socket, self._address, self._token, self._ids = socket, address, token, itertools.count(1)
        socket.recv()
        socket.send(json.dumps({"type": "auth", "access_token": token}))
        assert json.loads(socket.recv())["type"] == "auth_ok"
        self.pipeline = None

    def rest(self, path, **fields):
        data, headers = (
            json.dumps(fields).encode() if fields else None,
            {"Authorization": f"Bearer {self._token}"},
        )
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(
            urllib.request.Request(f"{self._address}/api/{path}", data, headers), timeout=60
        ) as reply:
            return json.load(reply)

    def ask(self, command, **fields):
        self._socket.send(json.dumps({"id": (number := next(self._ids)), "type": command, **fields}))
        while (reply := json.loads(self._socket.recv(60)))["id"] != number:
            pass
        assert reply["success"], reply
        return reply["result"]

    def add_the_service(self, port):
        flow = self.rest("config/config_entries/flow", handler="wyoming")["flow_id"]
        assert (
            self.rest(f"config/config_entries/flow/{flow}", host="127.0.0.1", port=port)["type"]
            == "create_entry"
        )
        self.pipeline = self.ask(
            "assist_pipeline/pipeline/create",
            **dict.fromkeys(("language", "conversation_language", "stt_language"), "en"),
            **dict.fromkeys(("tts_engine", "tts_language", "tts_voice")),
            name="Offline",
            conversation_engine="conversation.home_assistant",
            stt_engine="stt.recognizerd",
            wake_word_entity="wake_word.recognizerd",
            wake_word_id="computer",
        )["id"]

    def say(self, pcm, stage="wake_word"):
        """Sends audio at the speed of speech, and returns the transcript."""
        fields = {"start_stage": stage, "end_stage": "intent", "input": {"sample_rate": 16000}}
        self.ask("assist_pipeline/run", pipeline=self.pipeline, **fields)
        handler = bytes(
            [json.loads(self._socket.recv(60))["event"]["data"]["runner_data"]["stt_binary_handler_id"]]
        )
        # A satellite goes on sending the sound of the room, however long the answer takes.
        pcm, text = pcm + in_a_room(60.0, seed=1), ""
        for start in range(0, len(pcm), PACKET):
            self._socket.send(handler + pcm[start : start + PACKET])
            time.sleep(PACKET / 32000)
            with contextlib.suppress(TimeoutError):
                while (event := json.loads(self._socket.recv(0))["event"])["type"] != "run-end":
                    text = event["data"]["stt_output"]["text"] if event["type"] == "stt-end" else text
                return text
        raise AssertionError("the pipeline did not end")

    def state(self, entity):
        return self.rest(f"states/{entity}")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("home"), free_port()
    address = f"http://127.0.0.1:{port}"
    options = ["--home-assistant", address, "--token-file", folder / "token"]
    with Background(
        PYTHON, "-I", Path(__file__).parents[2] / "support/launch_home_assistant.py", folder, port
    ) as hass:
        # Its first start compiles thousands of modules.
        wait_until(lambda: "started\n" in hass.lines or hass.process.poll() is not None, 300)
        hass.expect("started")
        with Daemon(folder, "--wake", "computer") as daemon, running(daemon.folder, *options) as service:
            service.expect("listening for")
            # Only now, since Home Assistant hangs up on a peer that is slow to log in.
            with connect(f"ws://127.0.0.1:{port}/api/websocket", proxy=None) as socket:
                browser = Browser(socket, address, (folder / "token").read_text())
                browser.add_the_service(service.port)
                browser.daemon = daemon
                yield browser


def command(text):
    return in_a_room(0.6, voice(f"computer, {text}"), 1.5)


@pytest.mark.parametrize("state", ["off", "on"])
def test_a_command_in_one_breath_switches_the_light(home, state):
    assert home.state("light.ceiling_lights")["state"] != state
    assert home.say(command(f"turn {state} the ceiling lights")) == f"turn {state} the Ceiling Lights"
    assert home.state("light.ceiling_lights")["state"] == state


def test_a_new_name_with_brackets_and_a_number_in_words(home):
    home.ask("config/entity_registry/update", entity_id="light.bed_light", aliases=["Lamp (left)"])
    wait_until(lambda: home.daemon.demand("parse", text="turn on lamp left")["readings"])
    said = home.say(command("set the lamp left brightness to a hundred percent"))
    assert said == "set the Lamp (left) brightness to 100 percent"
    assert home.state("light.bed_light")["attributes"]["brightness"] == 255


def test_a_sentence_trigger_after_a_wake_word_on_the_satellite(home):
    assert home.state("light.kitchen_lights")["state"] == "on"
    assert (
        home.say(in_a_room(voice("jarvis")[-3000:], 0.1, voice("time for bed"), 1.5), "stt") == "time for bed"
    )
    wait_until(lambda: home.state("light.kitchen_lights")["state"] == "off")


@pytest.mark.parametrize("name", ["garage heater", "bed lamp"])
def test_an_unknown_device_gives_an_empty_transcript(home, name):
    assert home.say(command(f"turn on the {name}")) == ""
