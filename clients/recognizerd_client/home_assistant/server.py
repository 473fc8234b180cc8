"""A Wyoming speech-to-text and wake-word service. The daemon does all the recognising."""

import asyncio
import contextlib
import logging
import signal
from typing import cast

from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.error import Error
from wyoming.event import Event
from wyoming.info import AsrModel, AsrProgram, Attribution, Describe, Info, WakeModel, WakeProgram
from wyoming.ping import Ping, Pong
from wyoming.server import AsyncEventHandler
from wyoming.wake import Detect, Detection, NotDetected

from recognizerd_client.aio import AsyncClient, AsyncStream
from recognizerd_client.audio import MonoConverter
from recognizerd_client.errors import ClientError
from recognizerd_client.events import Event as DaemonEvent
from recognizerd_client.events import Wake
from recognizerd_client.home_assistant.discovery import announced
from recognizerd_client.home_assistant.handover import Handover, Handovers, Recent
from recognizerd_client.home_assistant.transcription import Transcription

MAX_PAYLOAD = 4 << 20
BLOCK_SECONDS = 0.04  # Home Assistant sends 10 ms at a time, and each block is a request to the daemon
NAME = "recognizerd"

logger = logging.getLogger(__name__)


def describe(phrases: list[str], languages: list[str]) -> Info:
    ours = Attribution(name=NAME, url="")
    transcriber = AsrModel(NAME, ours, True, "The daemon's active grammars", None, languages)
    # Home Assistant shows a wake word by its description.
    wake_words = [WakeModel(phrase, ours, True, phrase, None, languages, phrase) for phrase in phrases]
    return Info(
        asr=[AsrProgram(NAME, ours, True, "Offline voice commands", None, [transcriber])],
        wake=[WakeProgram(NAME, ours, True, "Typed wake phrases", None, wake_words)] if phrases else [],
    )


class CappedReader:
    """The library would buffer whatever length a peer announces."""

    def __init__(self, reader: asyncio.StreamReader) -> None:
        self.readline = reader.readline
        self.feed_eof = reader.feed_eof
        self._reader = reader

    async def readexactly(self, size: int) -> bytes:
        if size > MAX_PAYLOAD:
            raise ClientError(f"a message of {size:,} bytes is over the limit of {MAX_PAYLOAD:,}")
        return await self._reader.readexactly(size)


class Spotting:
    """One stream that is searched for wake phrases."""

    def __init__(self, stream: AsyncStream, rate: int) -> None:
        self.stream, self.recent = stream, Recent(rate)
        self.handover: Handover | None = None  # of the last detection
        self._unsent, self._block = bytearray(), 2 * BLOCK_SECONDS * rate

    async def hear(self, pcm: bytes) -> list[DaemonEvent]:
        self.recent.extend(pcm)
        self._unsent += pcm
        if self.handover:
            self.handover.extend(pcm)
            # A transcription is waiting for this audio, and must not wait for a busy daemon too.
            if self.handover.is_fresh and len(self._unsent) < MAX_PAYLOAD:
                return []
        return await self.catch_up() if len(self._unsent) >= self._block else []

    async def catch_up(self) -> list[DaemonEvent]:
        pcm, self._unsent = bytes(self._unsent), bytearray()
        return await self.stream.send(pcm) if pcm else []

    async def abandon(self) -> None:
        if self.handover:
            self.handover.complete.set()
        with contextlib.suppress(ClientError):
            await self.stream.close()


class Connection(AsyncEventHandler):
    """One peer. Its audio is transcribed, unless `detect` came first."""

    def __init__(
        self,
        client: AsyncClient,
        languages: list[str],
        handovers: Handovers,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
    ) -> None:
        super().__init__(cast(asyncio.StreamReader, CappedReader(reader)), writer)
        self._client = client
        self._languages = languages
        self._handovers = handovers
        self._peer = str((writer.get_extra_info("peername") or [""])[0])
        self._detect: Detect | None = None
        self._feed: tuple[Spotting | Transcription, MonoConverter] | None = None
        self._detected = False
        self._failed = False

    async def run(self) -> None:
        try:
            await super().run()
        except (OSError, EOFError, asyncio.CancelledError):
            pass  # the peer went away, or we are stopping
        except (ClientError, LookupError, TypeError, ValueError, AttributeError, RecursionError) as error:
            logger.warning("dropped a peer that sent a malformed message: %r", error)
        finally:
            self.writer.close()  # older versions of the library leave it open

    async def handle_event(self, event: Event) -> bool:
        try:
            await self._dispatch(event)
        except ClientError as error:
            logger.error("%s", error)
            await self._drop_stream()
            await self.write_event(Error(text=str(error), code=NAME).event())
            # A transcription stays open for its empty transcript; other peers must notice, and come again.
            self._failed = event.type in ("audio-start", "audio-chunk") and self._detect is None
            return self._failed
        return True

    async def disconnect(self) -> None:
        await self._drop_stream()

    async def _dispatch(self, event: Event) -> None:
        if Describe.is_type(event.type):
            status = await self._client.status()
            await self.write_event(describe(status["wake"], self._languages).event())
        elif Ping.is_type(event.type):
            await self.write_event(Pong(text=Ping.from_event(event).text).event())
        elif Transcribe.is_type(event.type):
            self._detect = None
        elif Detect.is_type(event.type):
            self._detect = Detect.from_event(event)
        elif AudioStart.is_type(event.type):
            await self._drop_stream()
            self._failed = self._detected = False
        elif AudioChunk.is_type(event.type) and not self._failed:
            await self._hear(AudioChunk.from_event(event))
        elif AudioStop.is_type(event.type):
            await self._conclude()

    async def _hear(self, chunk: AudioChunk) -> None:
        if self._feed is None:
            converter = MonoConverter(chunk.width, chunk.channels)
            if self._detect:
                self._feed = Spotting(await self._client.open_stream(chunk.rate), chunk.rate), converter
            else:
                candidates = self._handovers.recent(self._peer)
                self._feed = Transcription(self._client, chunk.rate, candidates), converter
        listener, converter = self._feed
        if isinstance(listener, Spotting):
            events = await listener.hear(converter.convert(chunk.audio))
            await self._report_wakes(listener, events, chunk.timestamp)
        else:
            await listener.hear(converter.convert(chunk.audio))

    async def _conclude(self) -> None:
        listener, text = self._feed[0] if self._feed else None, ""
        try:
            if isinstance(listener, Transcription):
                text = await listener.conclude()
            elif listener:
                if listener.handover:
                    listener.handover.complete.set()
                await self._report_wakes(listener, await listener.catch_up(), None)
                if not self._detected:
                    await self._report_wakes(listener, await listener.stream.close(), None)
        except ClientError as error:
            logger.error("%s", error)
            await self.write_event(Error(text=str(error), code=NAME).event())
        await self._drop_stream()
        if self._detect is None:
            await self.write_event(Transcript(text=text).event())
        elif not self._detected:
            await self.write_event(NotDetected().event())
        self._failed = self._detected = False

    async def _report_wakes(
        self, spotting: Spotting, events: list[DaemonEvent], timestamp: int | None
    ) -> None:
        wanted = self._detect.names if self._detect else None
        for event in events:
            if isinstance(event, Wake) and event.phrase in (wanted or [event.phrase]):
                self._detected = True
                spotting.handover = spotting.recent.hand_over(self._peer, event.start, event.end)
                await self._handovers.offer(spotting.handover)
                moment = round(1000 * event.at) if timestamp is None else timestamp
                await self.write_event(Detection(name=event.phrase, timestamp=moment).event())

    async def _drop_stream(self) -> None:
        feed, self._feed = self._feed, None
        if feed:
            await feed[0].abandon()


async def serve(
    client: AsyncClient, host: str, port: int, languages: list[str], *, announce: bool = False
) -> None:
    """Runs until SIGTERM. With `announce`, Home Assistant can discover it."""
    handovers = Handovers()
    server = await asyncio.start_server(
        lambda reader, writer: Connection(client, languages, handovers, reader, writer).run(), host, port
    )
    stop = asyncio.Event()
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, stop.set)
    host, port = server.sockets[0].getsockname()[:2]
    async with contextlib.AsyncExitStack() as stack:
        stack.callback(server.close)
        if announce:
            await stack.enter_async_context(announced(host, port))
        logger.info("Wyoming service on tcp://%s:%d", host, port)
        await stop.wait()
