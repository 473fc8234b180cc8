"""Carries the audio after a wake phrase over to the transcription that follows it.

A phrase is detected some tenths of a second after its end. Home Assistant then closes that connection, and
sends speech-to-text only the later audio, on a new one. Nothing in the protocol says which satellite either
belongs to. So detections are sent one at a time, each once the last has been taken up, and a pairing is
checked against the audio itself: it overlaps, or the waveform runs on across the seam.
"""

import asyncio
import contextlib
import math
import time
from dataclasses import dataclass, field
from typing import NamedTuple

from recognizerd_client.home_assistant.waveform import SEAM_SAMPLES, Envelope, samples_of, seam_jump

KEPT_SECONDS = 8
BEFORE_PHRASE = 0.3  # seconds, so that the phrase can be heard again
# Seconds for which a detection waits for its transcription, and then for a better one. A transcription that
# outlives its own may fit another's, so this allows for a busy Home Assistant.
LIFETIME = 10.0
AT_ONCE = 0.5  # seconds in which Home Assistant takes one up, unless it drops it as a duplicate
DRAIN_SECONDS = 1.0
SMOOTH = 5.0  # nats. In speech, nearly all true seams are below this, and few of the others.
PHRASE_FADES = 0.15  # seconds
MARGIN = 3.0  # nats by which a seam must beat every other that is possible
POLL_SECONDS = 0.005
HEAD_BYTES = 2 * SEAM_SAMPLES


@dataclass(eq=False)
class Handover:
    peer: str
    rate: int
    audio: bytearray  # from just before the phrase, and growing until the connection closes
    phrase_end: int  # in bytes
    made: float = 0.0
    complete: asyncio.Event = field(default_factory=asyncio.Event)
    bids: list[float] = field(default_factory=list)  # the seams of the transcriptions that fit it best
    taken: float = 0.0  # the time of the first bid

    def extend(self, pcm: bytes) -> None:
        if len(self.audio) < 4 * KEPT_SECONDS * self.rate:
            self.audio += pcm

    @property
    def is_fresh(self) -> bool:
        return time.monotonic() < self.made + AT_ONCE

    @property
    def has_expired(self) -> bool:
        return time.monotonic() > max(self.made, self.taken) + LIFETIME

    @property
    def holds_speech(self) -> bool:
        envelope = Envelope(self.audio, self.rate, KEPT_SECONDS)
        return envelope.has_sound_after(self.phrase_end / 2 / self.rate + PHRASE_FADES)


class Recent:
    """The last few seconds of a stream that is searched for wake phrases."""

    def __init__(self, rate: int) -> None:
        self._rate, self._audio, self._dropped = rate, bytearray(), 0

    def extend(self, pcm: bytes) -> None:
        excess = max(0, len(self._audio) - 2 * KEPT_SECONDS * self._rate)
        del self._audio[:excess]
        self._dropped += excess
        self._audio += pcm

    def hand_over(self, peer: str, start: float, end: float) -> Handover:
        """`start` and `end` are the phrase's, in seconds of the stream."""
        first, last = (
            max(0, 2 * round(t * self._rate) - self._dropped) for t in (start - BEFORE_PHRASE, end)
        )
        return Handover(peer, self._rate, self._audio[first:], last - first)


class Claim(NamedTuple):
    """A transcription's claim to the first `length` bytes of a handover."""

    handover: Handover
    length: int
    jump: float

    @property
    def is_smooth(self) -> bool:
        return self.jump <= SMOOTH

    @property
    def stands(self) -> bool:
        """Another transcription may fit as well. Of two rough seams, either may be true."""
        return sum(bid < self.jump + MARGIN or not self.is_smooth for bid in self.handover.bids) == 1


class Handovers:
    def __init__(self) -> None:
        self._recent: list[Handover] = []

    async def offer(self, handover: Handover) -> None:
        """Returns when its detection may be sent. The audio meanwhile waits in the connection."""
        while any(each.is_fresh and not each.bids for each in self.recent(handover.peer)):
            await asyncio.sleep(POLL_SECONDS)
        handover.made = time.monotonic()
        self._recent.append(handover)
        asyncio.get_running_loop().call_later(2 * LIFETIME, self._recent.remove, handover)

    def recent(self, peer: str) -> list[Handover]:
        return [each for each in self._recent if each.peer == peer and not each.has_expired]


async def claim(candidates: list[Handover], head: bytes) -> Claim | None:
    """Finds the beginning of the transcription whose first samples are `head`."""
    fresh = [each for each in candidates if each.is_fresh]
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(DRAIN_SECONDS):
            for each in candidates:
                await each.complete.wait()
    # A satellite with a wake word of its own may have come in between, and taken one that was not its own.
    possible = [each for each in candidates if min(each.bids, default=math.inf) > SMOOTH] or candidates
    fits = sorted((_fit(each, head[:HEAD_BYTES]) for each in possible), key=lambda fit: fit.jump)
    if not fits:
        return None
    best = fits[0]
    others = [fit for fit in fits[1:] if fit.handover.audio != best.handover.audio]
    if any(fit.jump < best.jump + MARGIN for fit in others):
        return None
    # A seam is rough if Home Assistant has lost a chunk, as it does one that arrives with the detection.
    if not best.is_smooth and not best.handover.bids and (others or best.handover not in fresh):
        return None
    # Even a bid that loses counts, since it casts doubt on the one before it.
    best.handover.bids.append(best.jump)
    best.handover.taken = best.handover.taken or time.monotonic()
    return None if min(best.handover.bids) <= min(SMOOTH, best.jump - MARGIN) else best


def _fit(handover: Handover, head: bytes) -> Claim:
    # Home Assistant can be told to send the last moments before the detection again.
    overlap = handover.audio.find(head) if len(set(head)) > 8 else -1
    if overlap >= 0 and overlap % 2 == 0:
        return Claim(handover, overlap, -2 * MARGIN)
    jump = seam_jump(samples_of(handover.audio[-HEAD_BYTES:]), samples_of(head))
    return Claim(handover, len(handover.audio), jump)
