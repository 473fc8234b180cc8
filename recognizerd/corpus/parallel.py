"""Work on several cores, with the results in order. Threads suffice, since the kernels release the GIL."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from queue import SimpleQueue
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
# A result comes in a tuple of one. An exception or None is the last of an item's.
Outbox = SimpleQueue[tuple[Result] | BaseException | None]


def in_order(
    work: Callable[[Item], Iterable[Result]], items: Sequence[Item], jobs: int | None, ahead: int
) -> Iterator[Result]:
    """All that `work` yields, item by item. The earliest unfinished item's are passed on as they come.

    `jobs` None is one a core. Only `ahead` items a job are begun before their turn, or results would pile up
    behind a slow reader. An exception is raised in its item's turn.
    """
    jobs = min(jobs or len(os.sched_getaffinity(0)), len(items))
    if jobs <= 1:
        for item in items:
            yield from work(item)
        return
    tasks: SimpleQueue[tuple[Item, Outbox[Result]] | None] = SimpleQueue()
    cancelled = threading.Event()

    def serve() -> None:
        while (task := tasks.get()) and not cancelled.is_set():
            item, outbox = task
            try:
                for result in work(item):
                    outbox.put((result,))
                outbox.put(None)
            except BaseException as error:
                outbox.put(error)

    def start(item: Item) -> Outbox[Result]:
        outbox: Outbox[Result] = SimpleQueue()
        tasks.put((item, outbox))
        return outbox

    # Daemon threads, so that Ctrl-C need not wait for the end of a long item.
    for _ in range(jobs):
        threading.Thread(target=serve, daemon=True).start()
    remaining = iter(items)
    started = deque(map(start, islice(remaining, ahead * jobs)))
    try:
        while started:
            outbox = started.popleft()
            while (outcome := outbox.get()) is not None:
                if isinstance(outcome, BaseException):
                    raise outcome
                yield outcome[0]
            started.extend(map(start, islice(remaining, 1)))
    finally:
        cancelled.set()
        for _ in range(jobs):
            tasks.put(None)


def in_parallel(
    work: Callable[[Item], Result], items: Sequence[Item], jobs: int | None, label: str
) -> Iterator[Result]:
    """One result an item, with a progress bar on a terminal."""
    from tqdm import tqdm

    with tqdm(total=len(items), desc=label, leave=False, disable=None) as bar:
        for result in in_order(lambda item: [work(item)], items, jobs, ahead=2 if len(items) < 100 else 16):
            bar.update()
            yield result
