"""The connection to a dask.distributed scheduler. Every wait on it has an end, and every failure one message."""

import asyncio
import logging
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from importlib.metadata import version
from typing import Any

from fracture_core.errors import InputError
from fracture_core.parallel import Arrays
from fracture_core.study.execution.worker import entry_point, packed
from fracture_core.study.stage import engine_version

_CONNECT_SECONDS = 5.0
_FIRST_WORKER_SECONDS = 10.0
_SILENCE_SECONDS = 30.0  # of a scheduler, or without any worker, in the middle of a run
_POLL_SECONDS = 0.2
_FEWEST_IN_FLIGHT, _MOST_IN_FLIGHT = 8, 512
_RESUME = "run again: finished chunks are kept"

_current: ContextVar["Cluster | None"] = ContextVar("cluster", default=None)


@contextmanager
def on_scheduler(address: str | None) -> Iterator[None]:
    """Within this block, this thread's surveys and posteriors run on the workers of a dask.distributed scheduler.

    `address` is such as "tcp://10.0.0.5:8786". With None they run on this machine. Needs the `cluster` extra.
    """
    with ExitStack() as ending:
        cluster = None if address is None else ending.enter_context(_connected(address))
        ending.callback(_current.reset, _current.set(cluster))
        yield


def current_cluster() -> "Cluster | None":
    return _current.get()


class Cluster:
    """A scheduler that answered."""

    def __init__(self, address: str, client: Any) -> None:
        self.address, self.client, self._is_silent = address, client, False

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, place=f"scheduler {self.address}")

    def lost(self) -> InputError:
        return self.error("the connection was lost", f"Check the scheduler and the network, and {_RESUME}")

    def threads(self) -> int:
        """Of all workers together."""
        if self._is_silent or self.client.status != "running":
            raise self.lost()
        try:
            return sum(self.client.nthreads(callback_timeout=_SILENCE_SECONDS).values())
        except (OSError, CancelledError):
            self._is_silent = True  # so that no other thread waits as long again
            raise self.lost() from None


class Dispatch:
    """One stage's tasks on a cluster. Each is awaited by a thread of its own, of which there should be `width`."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self._stopped, self._lock = cluster, threading.Event(), threading.Lock()
        self._common: dict[bytes, Any] = {}
        self._asked = self._had_workers = time.monotonic()
        self.width = min(max(2 * cluster.threads(), _FEWEST_IN_FLIGHT), _MOST_IN_FLIGHT)

    def runner(self, function: Callable[..., Arrays], shared: tuple) -> Callable[[Any], Arrays]:
        """What is `shared` is sent once. It goes as a task, not by scatter, so that it outlives any worker."""
        if (contents := packed((function, shared))) not in self._common:
            with warnings.catch_warnings(action="ignore"):  # of a large graph
                self._common[contents] = self._submit(bytes, contents)
        common = self._common[contents]
        return lambda task: self._result(self._submit(entry_point(), engine_version(), packed(task), common))

    def stop(self) -> None:
        """Withdraws the tasks that have not finished."""
        self._stopped.set()
        for future in self._common.values():
            future.release()

    def _submit(self, function: Callable, *arguments: Any) -> Any:
        if self._stopped.is_set():
            raise CancelledError
        try:
            return self._cluster.client.submit(function, *arguments, key=f"fracscope-{uuid.uuid4().hex}")
        except Exception:
            if self._cluster.client.status == "running":
                raise
            raise self._cluster.lost() from None

    def _result(self, future: Any) -> Arrays:
        from distributed import KilledWorker

        async def fetched() -> Arrays | None:
            return await future

        cluster = self._cluster
        answer = asyncio.run_coroutine_threadsafe(fetched(), cluster.client.loop.asyncio_loop)
        try:
            while not wait([answer], _POLL_SECONDS).done:
                if self._stopped.is_set():
                    raise CancelledError
                self._check_alive()
            arrays = answer.result()
        except KilledWorker:
            remedy = f"Give the workers more memory or fewer threads (their logs say why), and {_RESUME}"
            raise cluster.error("one chunk ended every worker that tried it", remedy) from None
        except CancelledError:
            raise cluster.lost() from None
        finally:
            answer.cancel()
            future.release()
        if arrays is None:
            raise cluster.error(
                f"a worker lacks Fracscope, or has another version than this one ({version('fracscope')}, "
                f"engine {engine_version()[:8]})",
                "Install the same version on every worker, and restart them",
            )
        return arrays

    def _check_alive(self) -> None:
        """Dask would wait for ever for a worker to join."""
        with self._lock:
            if not self._stopped.is_set() and time.monotonic() - self._asked > _SILENCE_SECONDS / 30:
                threads, self._asked = self._cluster.threads(), time.monotonic()
                if threads:
                    self._had_workers = self._asked
            if self._asked - self._had_workers > _SILENCE_SECONDS:
                raise self._cluster.error("all of its workers have gone", f"Start workers, and {_RESUME}")


@contextmanager
def _connected(address: str) -> Iterator[Cluster]:
    place = f"scheduler {address}".strip()
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port, parse_address
    except ImportError:
        remedy = 'Install the cluster extra, with pip install "fracscope[cluster]", or run without a scheduler'
        raise InputError("dask.distributed is not installed", remedy, place=place) from None
    is_address = False
    with suppress(ValueError):
        if parse_address(address)[0] in ("tcp", "tls"):
            host, port = get_address_host_port(address)
            is_address = bool(host) and 0 < port < 65536
    if not is_address:
        remedy = "Give the one that 'dask scheduler' prints, such as tcp://10.0.0.5:8786"
        raise InputError("this is no scheduler's address", remedy, place=place)
    with _without_dask_logs():
        try:
            _greet(address)
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False, name="fracscope")
        except Exception as error:  # What is no scheduler can answer anything.
            cause = (
                "no scheduler answers there" if isinstance(error, OSError) else f"it cannot be used ({error!r:.200})"
            )
            remedy = "Check the address, and that 'dask scheduler' runs there with the same version of dask"
            raise InputError(cause, remedy, place=place) from None
        try:
            cluster, deadline = Cluster(address, client), time.monotonic() + _FIRST_WORKER_SECONDS
            while not cluster.threads():
                if time.monotonic() > deadline:
                    raise cluster.error("it has no workers", f"Start some, with 'dask worker {address}'")
                time.sleep(_POLL_SECONDS)
            yield cluster
        finally:
            with suppress(OSError, CancelledError):
                client.close(timeout=_CONNECT_SECONDS)


def _greet(address: str) -> None:
    """Raises unless a scheduler answers. A `Client` would wait for ever on a port that accepts and says nothing."""
    from distributed import Security, rpc

    async def ask() -> None:
        peer = rpc(address, timeout=_CONNECT_SECONDS, connection_args=Security().get_connection_args("client"))
        async with peer, asyncio.timeout(_CONNECT_SECONDS):
            if (await peer.identity())["type"] != "Scheduler":
                raise ConnectionError

    with ThreadPoolExecutor(1) as apart:  # A notebook's thread already runs a loop.
        apart.submit(asyncio.run, ask()).result()


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Dask logs tracebacks of the failures that are reported here in one message."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    with ExitStack() as ending:
        for logger in loggers:
            ending.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield
