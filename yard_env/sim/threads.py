"""Sharing a batch of yards among threads. Compiled code releases the GIL, so they run at once."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from threading import Lock
from typing import Any

YardsWork = Callable[[int, int], bool]  # on the yards from the first up to the last


def _shrinking_parts(yards: int, threads: int) -> list[tuple[int, int]]:
    """Cut the yards into (first, last) ranges, which threads take in turn.

    Large ones come first and keep the calls few. Small ones at the end let all finish together.
    """
    parts, first = [], 0
    while first < yards:
        parts.append((first, first + max(1, (yards - first) // (threads + 1))))
        first = parts[-1][1]
    return parts


def _work_through(work: YardsWork, parts: Iterator[tuple[int, int]], busy: Any) -> bool:
    """Take parts until none is left, holding the lock `busy` meanwhile."""
    with busy:
        done = [work(*part) for part in parts]
    return all(done)


class Threads:
    """The calling thread, and helpers that start when they are first needed."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pools: dict[int, ThreadPoolExecutor] = {}  # by process, as a fork loses the threads
        self._parts: list[tuple[int, int]] = []
        self._busy: list[Any] = []  # a lock for each helper, which it holds while it works

    def share(self, work: YardsWork, yards: int) -> bool:
        """Run `work` on all the yards, in parts. Returns whether it gave True for each."""
        if self._count == 1:
            return work(0, yards)
        if os.getpid() not in self._pools:
            self._pools[os.getpid()] = ThreadPoolExecutor(self._count - 1)
        self._parts = _shrinking_parts(yards, self._count)
        self._busy = [Lock() for _ in range(self._count - 1)]
        pool, parts = self._pools[os.getpid()], iter(self._parts)
        try:
            helpers = [pool.submit(_work_through, work, parts, busy) for busy in self._busy]
            return all(
                [_work_through(work, parts, Lock()), *(helper.result() for helper in helpers)]
            )
        finally:
            self.halt()

    def halt(self) -> None:
        """Drop the parts not yet begun and wait for the rest, so Ctrl-C leaves nobody writing."""
        self._parts.clear()
        for busy in self._busy:
            with busy:
                pass

    def close(self) -> None:
        """End the helper threads."""
        if pool := self._pools.pop(os.getpid(), None):
            pool.shutdown()

    def __reduce__(self) -> tuple[Any, ...]:
        return Threads, (self._count,)
