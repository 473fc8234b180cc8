"""Which transcription gets a detection's audio, whatever the order and the delays."""

import asyncio
import math
from types import SimpleNamespace
from unittest.mock import AsyncMock

import numpy as np
import pytest
from recognizerd_client.home_assistant import handover
from recognizerd_client.home_assistant.handover import AT_ONCE, LIFETIME, Handover, Handovers, claim


def vowel(period):
    noise, time = np.random.default_rng(period).normal(0, 20, 4000), np.arange(4000)
    return (5000 * np.sin(time / period) + 2000 * np.sin(4 * time / period) + noise).astype("<i2").tobytes()


KEPT = vowel(9)[:1400]
HEADS = {"own": vowel(9)[1400:], "after a lost chunk": vowel(9)[2000:], "stranger": vowel(4)}


def winners(monkeypatch, *arrivals):
    """Each arrival is a delay in seconds, and the name of a transcription."""
    clock = SimpleNamespace(now=100.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(handover, "time", clock)

    async def main():
        handovers, kept, claims = Handovers(), Handover("peer", 16000, bytearray(KEPT), 0), {}
        await handovers.offer(kept)
        kept.complete.set()
        for delay, name in arrivals:
            clock.now += delay
            claims[name] = await claim(handovers.recent("peer"), HEADS[name])
        return [name for name, each in claims.items() if each and each.stands]

    return asyncio.run(main())


@pytest.mark.parametrize("delay", [0, 2 * AT_ONCE, LIFETIME - 0.1])
def test_a_stranger_who_came_first_loses_it_to_its_owner(monkeypatch, delay):
    assert winners(monkeypatch, (0.3, "stranger"), (delay, "own")) == ["own"]
    assert winners(monkeypatch, (0.3, "own"), (delay, "stranger")) == ["own"]


@pytest.mark.parametrize("order", [1, -1])
def test_nobody_gets_it_if_both_seams_are_rough(monkeypatch, order):
    assert winners(monkeypatch, *[(0.1, "stranger"), (0.1, "after a lost chunk")][::order]) == []


def test_a_rough_seam_must_come_at_once_and_a_smooth_one_in_time(monkeypatch):
    assert winners(monkeypatch, (0.1, "after a lost chunk")) == ["after a lost chunk"]
    assert winners(monkeypatch, (2 * AT_ONCE, "after a lost chunk")) == []
    assert winners(monkeypatch, (2 * AT_ONCE, "own")) == ["own"]
    assert winners(monkeypatch, (LIFETIME + 0.1, "own")) == []


def test_the_audio_after_a_detection_is_kept_without_waiting_for_the_daemon():
    server = pytest.importorskip("recognizerd_client.home_assistant.server")
    stream = SimpleNamespace(send=AsyncMock(return_value=[]))

    async def main():
        spotting = server.Spotting(stream, 16000)
        spotting.handover = Handover("peer", 16000, bytearray(), 0, made=math.inf)
        await spotting.hear(vowel(9))
        assert spotting.handover.audio == vowel(9) and not stream.send.called
        spotting.handover.made = -math.inf
        await spotting.hear(vowel(4))
        stream.send.assert_awaited_once_with(vowel(9) + vowel(4))

    asyncio.run(main())
