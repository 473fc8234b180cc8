"""`recognizerd devices`: the microphones that `--input mic:NAME` can name."""

import argparse
import logging
import shutil

from recognizerd.audio import portaudio, sound_server

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Choose one with `recognizerd serve --input mic:NAME`; a part of the name or the number will do."
    )


def run(args: argparse.Namespace) -> int:
    devices = portaudio.input_devices()
    default = portaudio.choose_device(devices, None)
    print("  Number  Channels   Rate  Name")
    for device in devices:
        mark = "*" if device == default else " "
        print(f"{mark} {device.index:6}  {device.channels:8} {device.rate:6}  {device.name}")
    server = portaudio.server_device(devices)
    sources = sorted(sound_server.sources() if server else [], key=lambda source: source.is_monitor)
    if sources:
        print("\n  Sources of the sound server")
        width = max(len(source.name) for source in sources)
        for source in sources:
            print(f"{'*' if source.default else ' '} {source.name:{width}}  {source.description}")
    elif server and server.name != "default" and not shutil.which("pactl"):
        log.info("%s", sound_server.INSTALL_HINT)
    return 0
