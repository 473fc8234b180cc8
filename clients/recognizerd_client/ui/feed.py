"""What an open page is sent: the recent results, then each event, and the status ten times a second."""

import contextlib
import time
from collections.abc import Generator
from typing import Any

from recognizerd_client.actions.settings import SENSITIVITY_SCALES
from recognizerd_client.advice import advise
from recognizerd_client.blocking import Client
from recognizerd_client.endpoint import Endpoint
from recognizerd_client.errors import ClientError, Timeout
from recognizerd_client.events import Event, Rejected, parse_events

METER_SECONDS = 0.1
RECENT_EVENTS = 90

Message = dict[str, Any]


def feed(endpoint: Endpoint) -> Generator[Message, None, None]:
    with Client(endpoint, timeout=2.0, wait=0.3) as client, client.subscribe(wait=False) as events:
        caught_up = False
        while True:
            yield _status(client)
            until = time.monotonic() + METER_SECONDS
            with contextlib.suppress(Timeout):
                while (left := until - time.monotonic()) > 0:
                    event = events.next(left)
                    if not caught_up:
                        caught_up = True
                        yield from (_shown(earlier, client) for earlier in _before(event, client))
                    yield _shown(event, client)


def _status(client: Client) -> Message:
    try:
        status = client.status()
    except ClientError:
        return {"type": "status", "state": "off", "detail": "Start it with: recognizerd serve"}
    commands = (each for each in status["grammars"] if each["intents"])
    levels = (each["sensitivity"] / SENSITIVITY_SCALES.get(each["name"], 1) for each in commands)
    return {"type": "status", "sensitivity": next(levels, None), **status}


def _before(event: Event, client: Client) -> list[Event]:
    try:
        earlier = parse_events(client.request("events_since", seq=0)["events"])
    except ClientError:
        return []
    return [each for each in earlier if each.seq < event.seq][-RECENT_EVENTS:]


def _shown(event: Event, client: Client) -> Message:
    return {**event.raw, "advice": advise(event, client)} if isinstance(event, Rejected) else {**event.raw}
