"""Starts the command for each final: at once, once, and without waiting for it."""

import contextlib
import json
import logging
import os
import shlex
import signal
import subprocess
import threading
import time
from collections import deque
from pathlib import Path

from recognizerd_client.actions.bindings import Binding, Bindings
from recognizerd_client.actions.template import TemplateError, variable_name
from recognizerd_client.events import Final

logger = logging.getLogger(__name__)


class Runner:
    def __init__(self, bindings: Bindings, *, dry_run: bool = False) -> None:
        self._bindings = bindings
        self._dry_run = dry_run
        self.log_speech = False  # the daemon's setting
        self._handled: deque[tuple[object, str, int]] = deque(maxlen=1000)

    def handle(self, final: Final) -> None:
        utterance = (final.run, final.stream, final.utterance)
        if utterance in self._handled:
            return
        self._handled.append(utterance)

        binding = self._bindings.find(final)
        said = f"{final.text!r}: " if self.log_speech else ""
        if binding is None:
            if final.intent:
                logger.info("%sno binding for the intent %s", said, final.intent)
        elif final.confidence < binding.min_confidence:
            logger.info("%snot run: the confidence is under %g", said, binding.min_confidence)
        elif final.recovered:
            logger.warning("%snot run: it was said while we were not connected", said)
        elif (age := time.time() - final.time) > self._bindings.max_age:
            logger.warning("%snot run: it was said %.1f s ago", said, age)
        else:
            try:
                self._start(binding, final)
            except (TemplateError, OSError, ValueError) as error:
                logger.error("%snot run: %s: %s", said, binding.place, error)

    def _start(self, binding: Binding, final: Final) -> None:
        command = binding.command.fill(binding.values(final))
        if self._dry_run:
            print(f"{final.text!r}: would run {shlex.join(command)}", flush=True)
            return
        # In a session of its own, a program that was opened by voice outlives a Ctrl-C here.
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            env=_environment(binding, final),
            cwd=Path.home(),
            start_new_session=True,
        )
        threading.Thread(target=_supervise, args=(process, binding), daemon=True).start()
        if self.log_speech:
            logger.info("%r: started %s", final.text, shlex.join(command))


def _environment(binding: Binding, final: Final) -> dict[str, str]:
    slots = binding.defaults | final.slots
    # This process may itself have been started by a binding; its slots must not pass for ours.
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(variable_name(""))}
    return {
        **inherited,
        "RECOGNIZERD_TEXT": final.text,
        "RECOGNIZERD_GRAMMAR": final.grammar or "",
        "RECOGNIZERD_INTENT": final.intent or "",
        "RECOGNIZERD_CONFIDENCE": f"{final.confidence:.3f}",
        "RECOGNIZERD_SLOTS": json.dumps(slots),
        **{variable_name(slot): str(value) for slot, value in slots.items()},
    }


def _supervise(process: subprocess.Popen[bytes], binding: Binding) -> None:
    program = binding.command.program
    try:
        if status := process.wait(binding.timeout):
            logger.error("%s: %s failed with status %d", binding.place, program, status)
    except subprocess.TimeoutExpired:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        logger.error("%s: %s was killed after %g s", binding.place, program, binding.timeout)
