"""Time and peak memory of `recognizerd train`, on a manifest and on several copies of it."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from recognizerd.corpus.manifest import read_manifest


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to `recognizerd train`.")
    parser.add_argument("kind")
    parser.add_argument("manifest", type=Path, help="of whole recordings")
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 10])
    args, flags = parser.parse_known_args()
    utterances = read_manifest(args.manifest)
    for copies in args.copies:
        with tempfile.TemporaryDirectory() as folder:
            manifest = Path(folder, "train.jsonl")
            with manifest.open("w") as file:
                for copy in range(copies):
                    for each in utterances:
                        entry = {"audio_filepath": str(each.audio.resolve()), "text": each.text}
                        print(json.dumps(entry | {"speaker": f"{each.speaker} {copy}"}), file=file)
            command = ["train", args.kind, str(manifest), "--out", f"{folder}/model", *flags]
            began = time.monotonic()
            with subprocess.Popen([sys.executable, "-m", "recognizerd", *command]) as process:
                _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit("training failed")
        print(
            f"{args.kind}, {copies} times the corpus: {time.monotonic() - began:.0f} s, "
            f"{usage.ru_utime + usage.ru_stime:.0f} CPU s, peak {usage.ru_maxrss / 1024:.0f} MB",
            flush=True,
        )


if __name__ == "__main__":
    main()
