"""Recording what the user says, through the daemon when it has the microphone. Audio stays in memory."""

import logging
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from recognizerd_ext.features.vad import VoiceActivityDetector

from recognizerd.audio.resample import RATE
from recognizerd.daemon import runtime
from recognizerd.errors import AudioError, RecognizerError
from recognizerd.features.settings import FRAME_RATE, VAD_THRESHOLD, Floats, FrontEndSettings
from recognizerd.personal.takes import as_floats

if TYPE_CHECKING:
    from recognizerd_client import Client

BLOCK_SECONDS = 0.1
LEAD_SECONDS = 0.6  # kept from before the speech
PATIENCE = 20  # seconds to wait for speech

log = logging.getLogger(__name__)


class Daemon:
    """The daemon in a runtime folder, which need not be running."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = (folder or runtime.default_folder()).absolute()
        self.running = runtime.is_served(self._folder)
        if self.running:
            runtime.check_folder(self._folder)

    @contextmanager
    def connected(self) -> Iterator["Client"]:
        from recognizerd_client import Client, ClientError

        try:
            with Client(self._folder) as client:
                yield client
        except ClientError as error:
            raise RecognizerError(f"the daemon: {error}") from error

    def reload(self) -> None:
        """Have it take up what was just stored."""
        if self.running:
            try:
                with self.connected() as client:
                    client.reload()
            except RecognizerError as error:
                log.warning("%s; it takes up this change at its next reload", error)


class Recorder:
    def __init__(self, read: Callable[[], Floats], *, through_daemon: bool = False) -> None:
        self.through_daemon, self._read = through_daemon, read
        self._analyser, self._vad = FrontEndSettings().analyser(), VoiceActivityDetector(VAD_THRESHOLD)

    def record(self, prompt: str, pause: float, longest: float) -> Floats:
        """One utterance, which ends after `pause` seconds of quiet or `longest` of speech."""
        self._listen()  # what was said before the prompt is no answer to it
        print(prompt, file=sys.stderr, flush=True)
        blocks: deque[Floats] = deque()
        waited, spoken = 0, False
        while not spoken:
            if waited > PATIENCE * RATE:
                raise AudioError(f"nothing was heard for {PATIENCE} seconds; try `recognizerd doctor`")
            while blocks and sum(map(len, blocks)) - len(blocks[0]) >= LEAD_SECONDS * RATE:
                blocks.popleft()
            block, spoken = self._listen()
            blocks.append(block)
            waited += len(block)
        while self._vad.quiet < pause * FRAME_RATE and sum(map(len, blocks)) < longest * RATE:
            blocks.append(self._listen()[0])
        return np.concatenate(blocks)[: round(longest * RATE)]

    def _listen(self) -> tuple[Floats, bool]:
        block, spoken = self._read(), False
        for powers in np.exp(self._analyser.run(block)[1]):
            self._vad.step(powers)
            spoken |= self._vad.triggered
        return block, spoken


@contextmanager
def open_recorder(daemon: Daemon, microphone: str | None) -> Iterator[Recorder]:
    """While the daemon lends its input, it recognises nothing, so no take fires a command."""
    if daemon.running:
        from recognizerd_client import ClientError, RequestError

        with daemon.connected() as client:
            try:
                capture = client.request("start_capture")["capture"]
            except RequestError as error:
                if error.code != "no_input":
                    raise
            else:
                try:
                    yield Recorder(lambda: _captured(client, capture), through_daemon=True)
                finally:
                    with suppress(ClientError):
                        client.request("stop_capture", capture=capture)
                return
    from recognizerd.audio.microphone import Microphone

    with Microphone(microphone) as device:
        yield Recorder(lambda: device.read(BLOCK_SECONDS))


def _captured(client: "Client", capture: Any) -> Floats:
    for _ in range(round(PATIENCE / BLOCK_SECONDS)):
        time.sleep(BLOCK_SECONDS)
        if pcm := client.request("read_capture", capture=capture)["pcm"]:
            return as_floats(np.frombuffer(pcm, "<i2"))
    raise AudioError(f"the daemon's input has given no audio for {PATIENCE} seconds")
