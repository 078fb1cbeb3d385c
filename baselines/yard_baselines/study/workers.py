"""Where tasks run: in this process, on this machine's cores, or on a Dask cluster."""

import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any

import cloudpickle

import yard_env
from yard_env import InputError

_IDLE_SECONDS = 20  # after which a worker ends, so that none outlives a parent that was killed


class WorkerLost(RuntimeError):
    """A worker process died, or the cluster went away."""


class _Inline(Executor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*args, **kwargs))
        return future


def _run_packed(version: str, task: bytes) -> Any:
    if version != yard_env.__version__:
        raise InputError(f"A worker has yard-env {yard_env.__version__}, and not {version}.")
    return cloudpickle.loads(task)()


class Workers:
    """Runs functions of no arguments. They travel with all that they need, so no disk is shared."""

    def __init__(
        self, executor: Executor, slots: int, lost: tuple[type[BaseException], ...]
    ) -> None:
        self._executor, self._lost = executor, lost
        self.slots = slots  # tasks to keep submitted, for no worker to run dry

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        if isinstance(self._executor, _Inline):
            return self._executor.submit(task)
        try:
            packed = cloudpickle.dumps(task)
        except Exception as error:
            raise InputError(
                f"A policy cannot be sent to workers: {error}. Use one worker."
            ) from None
        with self._watching():
            return self._executor.submit(_run_packed, yard_env.__version__, packed)

    def result(self, future: Future[Any]) -> Any:
        with self._watching():
            return future.result()

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except self._lost as error:
            raise WorkerLost(f"A worker was lost ({type(error).__name__}).") from None


@contextmanager
def workers(count: int, scheduler: str | None = None) -> Iterator[Workers]:
    if scheduler:
        with _cluster(scheduler) as cluster:
            yield cluster
    elif count == 1:
        yield Workers(_Inline(), 1, ())
    else:
        from loky import BrokenProcessPool, ProcessPoolExecutor

        pool = ProcessPoolExecutor(
            count,
            timeout=_IDLE_SECONDS,
            initializer=signal.signal,  # Ctrl-C is the parent's to handle.
            initargs=(signal.SIGINT, signal.SIG_IGN),
            env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )
        try:
            yield Workers(pool, 3 * count, (BrokenProcessPool,))
        except BaseException:
            pool.shutdown(kill_workers=True)
            raise
        pool.shutdown()


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    from concurrent.futures import CancelledError

    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('--scheduler needs Dask. In the clone: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        # Workers of a batch system may still be queueing, so keep plenty of tasks ready.
        slots = max(256, 3 * sum(client.nthreads().values()))
        yield Workers(
            client.get_executor(pure=False), slots, (KilledWorker, CancelledError, OSError)
        )
