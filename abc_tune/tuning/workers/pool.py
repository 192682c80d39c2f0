"""What a study asks of its workers."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol, TypeVar

Task = TypeVar("Task", bound=Callable[[], Any])

LOST = object()  # Stands for the result of a task that was under way when a worker died.


class Pool(Protocol):
    @property
    def size(self) -> int:
        """How many tasks run at once."""

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Any]]:
        """Each task with its result or LOST, as they end. `tasks` is drawn lazily, from another thread."""

    def close(self) -> None: ...


class InProcess:
    size = 1

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Any]]:
        return ((task, task()) for task in tasks)

    def close(self) -> None:
        pass
