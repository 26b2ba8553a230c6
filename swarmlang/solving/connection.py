"""A line to a Dask cluster, which knows at each moment which workers can search.

All that waits for the cluster runs on the client's event loop, so a machine that has gone silent blocks nothing.
"""

import asyncio
import hashlib
import logging
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import PackageNotFoundError, version
from typing import Any, TypeVar

import dask.config
import distributed
from distributed import Client

from swarmlang.errors import UsageError

T = TypeVar("T")

_CONNECT_SECONDS = 3.0
_SILENCE_SECONDS = 10.0  # a scheduler that does not answer for this long is lost
_ROLL_CALL_SECONDS = 0.25
_HOW_TO_START = "give the address that `dask scheduler` prints when it starts, such as tcp://HOST:8786"


class Connection:
    def __init__(self, client: Client, patience: float) -> None:
        """A worker that does not answer within `patience` seconds joins later, when it does."""
        self.client = client
        self.refused: dict[str, UsageError] = {}  # by address, the workers that cannot take part
        self._threads: dict[str, int] = {}
        self._shared: dict[bytes, distributed.Future] = {}
        try:
            self.start(self._greet(min(patience, _CONNECT_SECONDS))).result(_SILENCE_SECONDS)
        except OSError:
            raise UsageError("the cluster's scheduler does not answer", help=_HOW_TO_START) from None
        self._watching = self.start(self._watch())

    @property
    def lost(self) -> bool:
        return self._watching.done() or self.client.status != "running"

    @property
    def workers(self) -> dict[str, int]:
        """The number of threads of each worker that can search, by its address."""
        return {} if self.lost else self._threads

    def start(self, work: Coroutine[Any, Any, T]) -> Future[T]:
        loop: Any = self.client.loop
        return asyncio.run_coroutine_threadsafe(work, loop.asyncio_loop)

    async def ask(
        self, workers: list[str], function: Callable[..., Any], *arguments: Any, patience: float = _CONNECT_SECONDS
    ) -> dict[str, Any]:
        """What the function returns or raises on each worker, beside its tasks. An `OSError` if it does not answer."""

        async def answer(worker: str) -> Any:
            asked = self.client.run(function, *arguments, workers=[worker])
            return (await asyncio.wait_for(asked, patience))[worker]

        return dict(zip(workers, await asyncio.gather(*map(answer, workers), return_exceptions=True), strict=True))

    def share(self, content: bytes) -> distributed.Future:
        """Send it to the cluster, unless it is what was sent last. Workers then get it from each other."""
        if (digest := hashlib.sha256(content).digest()) not in self._shared:
            # As a task it stays on the scheduler, and so outlives every worker that has a copy.
            with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
                self._shared = {digest: self.client.submit(bytes, content, pure=False)}
        return self._shared[digest]

    def close(self) -> None:
        self._watching.cancel()
        for shared in self._shared.values():
            shared.release()

    async def _greet(self, patience: float) -> None:
        # The scheduler unpickles each task, so it needs swarmlang too.
        (answer,) = await asyncio.gather(self.client.run_on_scheduler(version, "swarmlang"), return_exceptions=True)
        if isinstance(answer, OSError):
            raise answer
        if refusal := _refusal("the scheduler", answer):
            raise refusal
        await self._call_roll(patience)
        for refusal in self.refused.values():
            raise refusal

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(_ROLL_CALL_SECONDS)
            await self._call_roll()

    async def _call_roll(self, patience: float = _CONNECT_SECONDS) -> None:
        present = await asyncio.wait_for(self.client.nthreads(), _SILENCE_SECONDS)
        fit = present.keys() & self._threads.keys()
        newcomers = sorted(present.keys() - fit - self.refused.keys())
        for worker, answer in (await self.ask(newcomers, version, "swarmlang", patience=patience)).items():
            if isinstance(answer, OSError):
                continue  # the next roll call asks again
            if refusal := _refusal(f"the worker {worker}", answer):
                self.refused = self.refused | {worker: refusal}
            else:
                fit.add(worker)
        self._threads = {worker: present[worker] for worker in sorted(fit)}


def _refusal(who: str, theirs: object) -> UsageError | None:
    ours = version("swarmlang")
    if theirs == ours:
        return None
    if isinstance(theirs, PackageNotFoundError):
        message = f"{who} does not have swarmlang"
    elif isinstance(theirs, BaseException):
        message = f"{who} cannot say which swarmlang it has: {theirs}"
    else:
        message = f"{who} has swarmlang {theirs}, but this is version {ours}"
    return UsageError(message, help=f"install swarmlang {ours} there with its extra `cluster`, and restart it")


@contextmanager
def connect(cluster: object, patience: float) -> Iterator[Connection]:
    """Connect to an address, or through the user's own client, which stays open."""
    with ExitStack() as stack:
        if isinstance(cluster, str) and cluster.strip():
            cluster = stack.enter_context(_own_client(cluster.strip()))
        if not isinstance(cluster, Client):
            raise UsageError(f"a cluster is an address or a Dask client, not {cluster!r}", help=_HOW_TO_START)
        if cluster.asynchronous or cluster.status != "running":
            state = "asynchronous" if cluster.asynchronous else "not connected"
            raise UsageError(f"the Dask client is {state}", help="pass an open, blocking client, or an address")
        connection = Connection(cluster, patience)
        stack.callback(connection.close)
        yield connection


@contextmanager
def _own_client(address: str) -> Iterator[Client]:
    # Made in two steps, so that one that fails to connect is closed too: when the garbage collector closes it
    # instead, that can deadlock the next client as it starts.
    client = Client.__new__(Client)
    with _without_dask_logs(), ExitStack() as stack:
        stack.callback(_close, client)
        try:
            Client.__init__(client, address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, OverflowError, TypeError, ImportError) as error:
            cause = "" if isinstance(error, OSError) else f": {error}"
            raise UsageError(f"cannot reach a Dask scheduler at {address}{cause}", help=_HOW_TO_START) from None
        yield client


def _close(client: Client) -> None:
    with suppress(OSError, AttributeError):  # the scheduler is silent, or the client never started
        client.close(timeout=0.5)


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Dask logs a traceback for each broken connection. The run says what was lost in one line."""
    levels = {logger: logger.level for logger in map(logging.getLogger, ("distributed", "distributed.client"))}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
