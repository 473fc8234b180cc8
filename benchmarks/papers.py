"""Re-runs the five papers' comparisons, and draws a plot for each.

CORPUS holds an4/, arctic/, talk/ and librispeech/. Models hear each recording at its own speed only.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

from comparisons import bahl, deng, hwang, schwartz, wolfertstetter
from comparisons.results import Results, report
from comparisons.speech import Speech

from recognizerd.errors import RecognizerError

PAPERS = {
    "schwartz": schwartz.compare,
    "deng": deng.compare,
    "bahl": bahl.compare,
    "hwang": hwang.compare,
    "wolfertstetter": wolfertstetter.compare,
}
NEED_LARGE = ("hwang", "wolfertstetter")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("corpus", type=Path, metavar="CORPUS")
    add("--large", type=Path, help="the default model's training corpus, for hwang and wolfertstetter")
    add("--only", choices=list(PAPERS), nargs="+", default=list(PAPERS))
    add("--dev", action="store_true", help="score on development speech, to choose settings")
    add("--keep", type=Path, help="a folder for models to use again; empty it when the training code changes")
    add("--out", type=Path, default=Path(), help="the folder for the plots")
    args = parser.parse_args()
    if not args.large and (names := [name for name in args.only if name in NEED_LARGE]):
        parser.error(f"give --large for {' and '.join(names)}, or choose other papers with --only")
    for folder in filter(None, (args.out, args.keep)):
        folder.mkdir(parents=True, exist_ok=True)
    speech = Speech(args.corpus, args.large, args.dev, args.keep)
    # The dictation graphs of these models would push the user's own out of the cache.
    with tempfile.TemporaryDirectory() as cache:
        os.environ["XDG_CACHE_HOME"] = str(args.keep.resolve()) if args.keep else cache
        for name in args.only:
            results, began = Results(), time.process_time()
            try:
                PAPERS[name](speech, results)
            except RecognizerError as error:
                parser.exit(1, f"{name}: {error}\n")
            results.draw(args.out / f"{name}.png")
            report(paper=name, cpu_seconds=round(time.process_time() - began))


if __name__ == "__main__":
    main()
