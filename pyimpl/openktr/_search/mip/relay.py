"""A call that reports through a callback, as an iterator.

A solve can reach its driver only by yielding, which a callback inside a foreign library cannot do. So the call runs
on a stack of its own, in a thread that takes turns with the caller. The two never work at the same time, which keeps
runs repeatable, and the user's functions stay on the caller's thread.
"""

import sys
from collections.abc import Callable, Generator
from queue import SimpleQueue
from threading import Thread
from typing import TypeVar

Event = TypeVar("Event")


def relayed(call: Callable[[Callable[[Event], bool]], None]) -> Generator[Event, None, None]:
    """Yield what `call` passes to its argument, which answers False once the iterator has been closed."""
    events: SimpleQueue[Event | BaseException | None] = SimpleQueue()
    answers: SimpleQueue[bool] = SimpleQueue()

    def report(event: Event) -> bool:
        events.put(event)
        if not (go_on := answers.get()):
            answers.put(False)
        return go_on

    def work() -> None:
        try:
            call(report)
        except BaseException as error:
            events.put(error)
        events.put(None)

    (thread := Thread(target=work, name="openktr branch and cut", daemon=True)).start()
    try:
        while (event := events.get()) is not None:
            if isinstance(event, BaseException):
                raise event
            yield event
            answers.put(True)
    finally:
        if not sys.is_finalizing():  # a thread that woke now could never take the interpreter's lock
            answers.put(False)
            thread.join()
