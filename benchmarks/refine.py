"""What the second pass adds: the delay of a final, and the memory of its worker."""

import argparse
import itertools
import statistics
import time
from pathlib import Path

from serving import recordings, serve


def worker_of(pid: int) -> Path:
    children = (task.joinpath("children").read_text() for task in Path(f"/proc/{pid}/task").iterdir())
    return Path("/proc", "".join(children).split()[0])


def worker_cpu_seconds(worker: Path) -> float:
    return sum(int((task / "schedstat").read_text().split()[0]) for task in (worker / "task").iterdir()) / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("manifest", type=Path, help="read speech")
    parser.add_argument("model", help="as for --refine")
    parser.add_argument("--count", type=int, default=12)
    args = parser.parse_args()
    with serve("--dictation", "--refine", args.model, settings="refine_timeout = 120") as daemon:
        waits, used = [], []
        rows = recordings(args.manifest, args.count + 1)
        for _, pcm in rows:
            stream = daemon.demand("open_stream", whole=True)["stream"]
            daemon.demand("audio", stream=stream, pcm=pcm)
            start = time.monotonic()
            daemon.demand("close_stream", stream=stream)
            waits.append(time.monotonic() - start)
            used.append(worker_cpu_seconds(worker := worker_of(daemon.process.pid)))
        costs = [after - before for before, after in itertools.pairwise(used)]
        status = dict(line.split(":") for line in (worker / "status").read_text().splitlines())
        length = statistics.median(row["duration"] for row, _ in rows[1:])
        print(f"the first sentence, with loading: {waits[0]:.1f} s, {used[0]:.1f} CPU seconds")
        print(f"a later one, of {length:.1f} s: {statistics.median(waits[1:]):.1f} s, ", end="")
        print(f"{statistics.median(costs):.1f} CPU seconds (medians)")
        peak = int(status["VmHWM"].split()[0]) / 1024
        print(f"worker: at most {peak:.0f} MB; daemon: {daemon.memory_mb():.0f} MB")


if __name__ == "__main__":
    main()
