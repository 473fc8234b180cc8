"""What the page may ask for. It cannot send the daemon requests of its own, or run a command."""

import base64
from collections.abc import Callable

from recognizerd_client.actions.settings import SENSITIVITY_SCALES
from recognizerd_client.blocking import Client
from recognizerd_client.core import Reply
from recognizerd_client.ui.takes import as_wav, from_wav, record_take


def phrases(client: Client, _: Reply) -> Reply:
    return client.request("phrases")


def try_sentence(client: Client, fields: Reply) -> Reply:
    parsed = client.request("parse", text=fields["text"])
    return parsed if parsed["readings"] else parsed | client.request("suggest", text=fields["text"])


def pause(client: Client, fields: Reply) -> Reply:
    return client.pause() if fields["paused"] else client.resume()


def sensitivity(client: Client, fields: Reply) -> Reply:
    """Of the commands only: dictation with a sensitivity of its own would drop sentences."""
    for name in (grammar["name"] for grammar in client.status()["grammars"] if grammar["intents"]):
        client.set_sensitivity(name, fields["value"] * SENSITIVITY_SCALES.get(name, 1))
    return {}


def record(client: Client, _: Reply) -> Reply:
    """The page keeps the takes, so no audio outlasts it."""
    return {"wav": base64.b64encode(as_wav(record_take(client))).decode()}


def learn(client: Client, fields: Reply) -> Reply:
    return client.learn_word(fields["word"], [from_wav(base64.b64decode(take)) for take in fields["takes"]])


OPERATIONS: dict[str, Callable[[Client, Reply], Reply]] = {
    "phrases": phrases,
    "try": try_sentence,
    "pause": pause,
    "sensitivity": sensitivity,
    "record": record,
    "learn": learn,
}
