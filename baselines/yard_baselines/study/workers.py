"""Where work runs: in this process, on this machine's cores, or on a Dask cluster."""

import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any

import cloudpickle

import yard_env
from yard_env import InputError
from yard_env.errors import warn, whole_number

_SAFE_PATH = "PYTHONSAFEPATH"
_IDLE_SECONDS = 20  # after which a worker ends, so that none outlives a parent that was killed


class WorkerLost(RuntimeError):
    """A worker process died, or the cluster went away."""


class _Inline(Executor):
    """An executor that runs each function at once, in this process."""

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*args, **kwargs))
        return future


def _runner(version: str) -> Callable[[bytes], tuple[str, Any]]:
    """The function that unpickles and runs a piece of work, and gives (problem, result).

    A local function travels by value, so it runs, and can say so, where yard-env is missing.
    """

    def run(packed):  # type: ignore[no-untyped-def]
        import importlib
        import pickle

        advice = f"Install yard-env {version} on every worker, with the same extras."
        try:
            theirs = importlib.import_module("yard_env").__version__
        except ImportError as error:
            return f"A worker lacks yard-env ({error}). {advice}", None
        if theirs != version:
            return f"A worker has another release of yard-env, {theirs}. {advice}", None
        try:
            task = pickle.loads(packed)
        except (ImportError, AttributeError) as error:
            advice += " A policy of your own travels if you name it as path/file.py:callable."
            return f"A worker lacks something that its task needs ({error}). {advice}", None
        return "", task()

    return run


class Workers:
    """Runs functions of no arguments. They travel with all that they need, so no disk is shared."""

    def __init__(
        self, executor: Executor, slots: int, lost: tuple[type[BaseException], ...]
    ) -> None:
        self._executor, self._lost = executor, lost
        self.slots = slots  # tasks to keep submitted, for no worker to run dry

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        """Start a function, and return its future, for `result`."""
        if isinstance(self._executor, _Inline):
            return self._executor.submit(task)
        try:
            packed = cloudpickle.dumps(task)
        except Exception as error:
            raise InputError(
                f"A policy cannot be sent to workers: {error}. Use one worker."
            ) from None
        with self._watching():
            return self._executor.submit(_runner(yard_env.__version__), packed)

    def result(self, future: Future[Any]) -> Any:
        """What the function returned. Raises `WorkerLost` if its worker died."""
        if isinstance(self._executor, _Inline):
            return future.result()
        with self._watching():
            problem, result = future.result()
        if problem:
            raise InputError(problem)
        return result

    @contextmanager
    def _watching(self) -> Iterator[None]:
        """Turn the executor's own errors for a lost worker into `WorkerLost`."""
        try:
            yield
        except self._lost as error:
            raise WorkerLost(f"A worker was lost ({type(error).__name__}).") from None


@contextmanager
def workers(count: int | None, scheduler: str | None = None, usual: int = 1) -> Iterator[Workers]:
    """A cluster's workers, or else `count` processes, or else the `usual` number."""
    if scheduler and count is not None:
        warn("--workers does nothing with --scheduler: the cluster has its own.")
    count = usual if count is None else whole_number(count, "The number of workers", 1)
    if scheduler:
        with _cluster(scheduler) as cluster:
            yield cluster
    elif count == 1:
        yield Workers(_Inline(), 1, ())
    else:
        from loky import BrokenProcessPool, ProcessPoolExecutor

        with _without_the_working_folder():
            pool = ProcessPoolExecutor(
                count,
                timeout=_IDLE_SECONDS,
                initializer=signal.signal,  # Ctrl-C is the parent's to handle.
                initargs=(signal.SIGINT, signal.SIG_IGN),
                env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", _SAFE_PATH: "1"},
            )
        try:
            yield Workers(pool, 3 * count, (BrokenProcessPool,))
        except BaseException:
            pool.shutdown(kill_workers=True)
            raise
        pool.shutdown()


@contextmanager
def _without_the_working_folder() -> Iterator[None]:
    """A context whose new Python processes do not import from the working folder.

    Else a user's random.py would be taken for the standard one.
    """
    added = _SAFE_PATH not in os.environ
    os.environ.setdefault(_SAFE_PATH, "1")
    try:
        yield
    finally:
        if added:
            del os.environ[_SAFE_PATH]


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    """The workers of the Dask cluster at this address."""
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
