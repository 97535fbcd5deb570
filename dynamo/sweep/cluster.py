"""A Dask cluster as an executor, which is checked before the work and watched during it."""

from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future, wait
from typing import Any

from dynamo.engine.backends import is_recent_llvmlite
from dynamo.ir.diagnostics import DynamoError, listed

# In seconds: for a scheduler to have a worker, and between looks at it.
_PATIENCE = 10
_POLL = 1

Installation = dict[str, str | None]


def _probe() -> Callable[[], Installation]:
    """A function that tells what a process has of this package.

    Being nested, it is sent whole and not by its name, so it runs where the package is missing.
    """

    def installation() -> dict[str, str | None]:
        import hashlib
        import importlib.metadata
        import importlib.util
        import pathlib

        def version(package: str) -> str | None:
            try:
                return importlib.metadata.version(package)
            except importlib.metadata.PackageNotFoundError:
                return None

        def origin(module: str) -> str | None:
            try:
                found = importlib.util.find_spec(module)
            except (ImportError, ValueError):
                return None
            return found.origin if found else None

        code = None
        if home := origin("dynamo"):
            # Two checkouts may share a version number, so the code that runs is compared too.
            folder = pathlib.Path(home).parent
            patterns = "ir/*.py", "engine/**/*.py", "sweep/chunks.py"
            files = [
                file
                for pattern in patterns
                for file in sorted(folder.glob(pattern), key=pathlib.Path.as_posix)
            ]
            code = hashlib.sha256("".join(file.read_text("utf-8") for file in files).encode()).hexdigest()
        return {
            "code": code,
            "version": version("dynamo-sd"),
            "llvmlite": version("llvmlite") if origin("llvmlite") else None,
        }

    return installation


def watched(executor: Any) -> Any:
    """A `Cluster` for Dask's client or its executor. Any other executor stays as it is."""
    match type(executor).__module__:
        case "distributed.client":
            return Cluster(executor, executor.get_executor(pure=False))
        case "distributed.cfexecutor" if hasattr(executor, "_client"):
            return Cluster(executor._client, executor)
    return executor


class Cluster(Executor):
    def __init__(self, client: Any, executor: Executor) -> None:
        self._client, self._executor = client, executor
        try:
            # A cluster that the client manages may start its workers only when there is work.
            if client.cluster is None:
                self._wait_for_a_worker()
            scheduler, workers = client.run_on_scheduler(_probe()), client.run(_probe())
            #: Of all the workers together.
            self.threads: int = sum(client.nthreads().values())
        except DynamoError:
            raise
        except Exception as error:  # Dask passes on whatever the other side raises
            raise self._fault(error) from None
        named = {f"the Dask worker {address}": theirs for address, theirs in workers.items()}
        _require_same({"the Dask scheduler": scheduler, **named}, _probe()())
        self._llvmlite = {address: theirs["llvmlite"] for address, theirs in workers.items()}

    def without_native_code(self) -> str:
        """The workers that cannot compile it, in words; empty if all can."""
        return listed(
            (address for address, found in self._llvmlite.items() if not is_recent_llvmlite(found)), 3
        )

    def _wait_for_a_worker(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise DynamoError(
                f"the Dask scheduler has had no workers for {_PATIENCE} s; start one with `dask worker ADDRESS`"
            ) from None

    def _fault(self, error: BaseException) -> DynamoError:
        if self._client.status != "running" or isinstance(error, CancelledError | OSError):
            return DynamoError("the Dask scheduler was lost; start it again, and repeat the sweep")
        said = next(iter(str(error).splitlines()), "")
        return DynamoError(f"the Dask cluster failed with {type(error).__name__}: {said}")

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        try:
            return _Pending(self, self._executor.submit(function, *args, **kwargs))
        except Exception as error:
            raise self._fault(error) from None

    def wait_for(self, future: Future[Any]) -> Any:
        """Dask itself would wait for ever for workers that have all gone."""
        try:
            while not wait([future], timeout=_POLL).done:
                if future.cancelled() or self._client.status != "running":
                    raise CancelledError
                if self._client.cluster is None:
                    self._wait_for_a_worker()
            return future.result()
        except DynamoError:
            raise
        except Exception as error:
            raise self._fault(error) from None


class _Pending(Future[Any]):
    def __init__(self, cluster: Cluster, future: Future[Any]) -> None:
        super().__init__()
        self._cluster, self._future = cluster, future

    def result(self, timeout: float | None = None) -> Any:
        return self._cluster.wait_for(self._future)

    def cancel(self) -> bool:
        return self._future.cancel()


def _require_same(others: dict[str, Installation], ours: Installation) -> None:
    for who, theirs in others.items():
        if theirs["code"] is None:
            raise DynamoError(f"{who} does not have this package; install dynamo-sd {ours['version']} there")
    for who, theirs in others.items():
        if theirs["code"] != ours["code"] or theirs["version"] not in (None, ours["version"]):
            raise DynamoError(
                f"{who} has another version of dynamo-sd ({theirs['version']}) than this ({ours['version']}), "
                "or another build of it; install the same on both"
            )
