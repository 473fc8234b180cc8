"""The asyncio client: the methods of the blocking one, awaited."""

import contextlib
from collections.abc import Coroutine
from typing import Any, Self

import zmq
import zmq.asyncio

from recognizerd_client.core import BaseClient, Deadline, Reply, Sequencer, accept, chunks, pack
from recognizerd_client.errors import ClientError
from recognizerd_client.events import Event, parse_events


class AsyncClient(BaseClient[Coroutine[Any, Any, Reply], zmq.asyncio.Socket]):
    """Tasks may share a client, and any call may be cancelled.

    >>> import asyncio
    >>> async def main():
    ...     async with AsyncClient() as client:
    ...         print((await client.status())["grammars"][0]["name"])
    >>> asyncio.run(main())
    desktop
    """

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *error: object) -> None:
        self.close()

    async def request(self, op: str, **fields: Any) -> Reply:
        message = pack(op, fields)
        socket = self._borrow()
        try:
            socket.sndtimeo = round(1000 * self.wait)
            try:
                await socket.send(message)
            except zmq.Again:
                raise self._absent() from None
            if not await socket.poll(round(1000 * self.timeout)):
                raise self._silent(op)
            data = await socket.recv()
        except BaseException:
            socket.close()
            raise
        self._idle.append(socket)
        return accept(data)

    async def subscribe(self, *, wait: bool = True) -> "AsyncSubscription":
        socket = self._connect(zmq.SUB)
        try:
            if wait and not await socket.poll(round(1000 * self.wait)):
                raise self._absent()
        except BaseException:
            socket.close()
            raise
        return AsyncSubscription(self, socket)

    async def open_stream(
        self, rate: int = 16000, *, publish: bool = False, whole: bool = False, wake: bool = True
    ) -> "AsyncStream":
        reply = await self.request("open_stream", rate=rate, publish=publish, whole=whole, wake=wake)
        return AsyncStream(self, reply["stream"])

    def _new_socket(self, kind: int) -> zmq.asyncio.Socket:
        return zmq.asyncio.Context.instance().socket(kind)


class AsyncSubscription:
    def __init__(self, client: AsyncClient, socket: zmq.asyncio.Socket) -> None:
        self._client = client
        self._socket = socket
        self._order = Sequencer()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *error: object) -> None:
        self.close()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Event:
        return await self.next()

    @property
    def losses(self) -> int:
        return self._order.losses

    async def next(self, timeout: float | None = None) -> Event:
        deadline = Deadline(timeout)
        while not self._order.ready:
            self._order.probe(self._socket)
            if gap := self._order.gap:
                try:
                    self._order.fill(await self._client.request("events_since", **gap))
                except ClientError:
                    self._order.fill(None)
            # Polling first means that a cancellation never swallows a message.
            elif await self._socket.poll(deadline.milliseconds):
                self._order.receive(await self._socket.recv_multipart())
            else:
                raise deadline.passed()
        return self._order.ready.popleft()

    def close(self) -> None:
        self._socket.close()


class AsyncStream:
    def __init__(self, client: AsyncClient, name: str) -> None:
        self._client = client
        self._open = True
        self.name = name
        self.results: list[Event] = []

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, failure: type[BaseException] | None, *details: object) -> None:
        with contextlib.suppress(ClientError) if failure else contextlib.nullcontext():
            await self.close()

    async def send(self, pcm: bytes) -> list[Event]:
        replies = [await self._client.request("audio", stream=self.name, pcm=chunk) for chunk in chunks(pcm)]
        return [event for reply in replies for event in parse_events(reply["events"])]

    async def finish(self) -> list[Event]:
        return parse_events((await self._client.request("finish", stream=self.name))["events"])

    async def close(self) -> list[Event]:
        if not self._open:
            return []
        self._open = False
        reply = await self._client.request("close_stream", stream=self.name)
        self.results = parse_events(reply["results"])
        return parse_events(reply["events"])
