"""The built-in commands: how often talk and music fire them, and how soon they are ready."""

import argparse
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from recognizerd_client import Client, Final, Rejected
from recognizerd_client.actions.commands import DEFAULT_MODE
from recognizerd_client.actions.library import Library
from recognizerd_client.actions.repertoire import Repertoire
from recognizerd_client.desktop.session import Desktop
from serving import cpu_seconds, recordings, serve, wait_until

from recognizerd.language.lexicon.dictionary import read_entries
from recognizerd.storage.cache import cmu_folder

# Names that are everyday words are the likeliest to be fired, so they come first.
COMMON = """Files, Videos, Music, Maps, Weather, Clocks, Contacts, Photos, Software, Console, Help, Disks,
Fonts, Logs, Boxes, Camera, Characters, Extensions, Notes, Web, Kate, Dolphin, Discover, Steam, Signal, Slack,
Zoom, Firefox, Thunderbird, Chromium, GIMP, Inkscape, Blender, Audacity, Spotify, Discord, VLC media player,
KeePassXC, LibreOffice Writer, LibreOffice Calc, Visual Studio Code, System Monitor, Document Viewer,
OBS Studio"""
TRANSLATIONS = 80  # lines, as in a file of GNOME's or KDE's


def install_applications(folder: Path, count: int) -> None:
    words = sorted(
        {word for _, word, _ in read_entries(cmu_folder() / "cmudict-en-us.dict") if word.isalpha()}
    )
    names, draw = [name.strip() for name in COMMON.split(",")], random.Random(0)
    names += [" ".join(draw.sample(words, draw.choice((1, 2)))).title() for _ in range(count - len(names))]
    folder.mkdir(parents=True)
    for number, name in enumerate(names[:count]):
        translated = "".join(f"Comment[l{line}]={name} in another language\n" for line in range(TRANSLATIONS))
        (folder / f"{number}.desktop").write_text(f"[Desktop Entry]\nName={name}\nExec=true\n{translated}")


def start_up() -> None:
    """The daemon is running already, as it is when a desktop session begins."""
    waits, costs = [], []
    for _ in range(5):
        with serve() as daemon:
            before, start = cpu_seconds(daemon), time.monotonic()
            command = [sys.executable, "-m", "recognizerd_client", "run", "--runtime-dir", str(daemon.folder)]
            with subprocess.Popen(command, stderr=subprocess.DEVNULL) as runner:
                wait_until(lambda daemon=daemon: len(daemon.demand("status")["grammars"]) > 1)
                waits.append(time.monotonic() - start)
                own = int(Path(f"/proc/{runner.pid}/schedstat").read_text().split()[0]) / 1e9
                costs.append(own + cpu_seconds(daemon) - before)
                runner.terminate()
    print(f"ready in {statistics.median(waits):.2f} s, for {statistics.median(costs):.2f} CPU seconds")


def false_fires(manifests: list[Path], mode: str) -> None:
    """With the runner's own grammars and choice of command, but nothing is carried out."""
    with serve() as daemon, Client(daemon.folder) as client:
        library, desktop = Library(None, None), Desktop()
        library.load(lambda _: None)
        desktop.scan_applications()
        repertoire = Repertoire(client, library, desktop)
        repertoire.enter(mode)
        for manifest in manifests:
            fired: Counter[str] = Counter()
            cues, hours, before = 0, 0.0, cpu_seconds(daemon)
            for _, pcm in recordings(manifest, sys.maxsize):
                hours += len(pcm) / 2 / 16000 / 3600
                with client.open_stream() as stream:
                    stream.send(pcm)
                for event in stream.results:
                    cues += isinstance(event, Rejected) and event.reason == "near_miss"
                    if isinstance(event, Final) and any(
                        event.confidence >= command.min_confidence
                        for command, _, _ in repertoire.candidates(event)
                    ):
                        fired[f"{event.text} ({event.confidence:.2f})"] += 1
            cost = (cpu_seconds(daemon) - before) / 3600 / hours
            print(
                f"{manifest}: {fired.total()} fired in {60 * hours:.0f} minutes, "
                f"{fired.total() / hours:.1f} an hour; "
                f"{cues / hours:.1f} near-miss cues an hour; {cost:.4f} of a core",
                *fired.elements(),
                sep="\n  ",
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("manifests", nargs="*", type=Path, help="recordings that hold no command")
    parser.add_argument("--applications", type=int, default=300, metavar="N")
    parser.add_argument("--mode", default=DEFAULT_MODE, help="such as sleep")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(
            {f"XDG_{kind}": scratch for kind in ("CONFIG_HOME", "DATA_HOME", "DATA_DIRS", "STATE_HOME")}
        )
        install_applications(Path(scratch, "applications"), args.applications)
        start_up()
        false_fires(args.manifests, args.mode)


if __name__ == "__main__":
    main()
