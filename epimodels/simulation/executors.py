"""Work handed to a caller's executor."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, Future, as_completed
from typing import TypeVar

from ..errors import ModelError

Task = TypeVar("Task")
Result = TypeVar("Result")


def as_finished(
    executor: Executor, work: Callable[[Task], Result], tasks: Mapping[int, Task]
) -> Iterator[tuple[int, Future[Result]]]:
    """Yield the key and the future of each task as it ends. If the caller stops, the rest are cancelled."""
    if isinstance(executor, type):
        raise ModelError(f"executor is a class. Call it first, as in {executor.__name__}().")
    if hasattr(executor, "get_executor"):  # Dask's client
        executor = executor.get_executor()
    if not hasattr(executor, "submit"):
        raise ModelError(
            "executor has no submit method. Give a concurrent.futures executor, or None."
        )
    waiting = {executor.submit(work, task): key for key, task in tasks.items()}
    try:
        for future in as_completed(waiting):
            yield waiting.pop(future), future
    finally:
        for future in waiting:
            future.cancel()
