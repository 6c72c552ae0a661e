"""What `debug` asks for: a record of each part of the method, in a file of its own (1) or in the log (2)."""

from collections import Counter
from time import thread_time

from openktr._algorithms.run import Run
from openktr._options import Debug
from openktr._report.log import Log

PARTS = ("actset", "eqp", "lp", "profile", "step", "summ")


class Trace:
    def __init__(self, run: Run) -> None:
        self._monitor = run.monitor
        to_files = run.options.debug == Debug.PROBLEM
        self._logs: dict[str, Log] = {
            part: run.log.into(f"kdbg_{part}AS.log") if to_files else run.log for part in PARTS
        }
        self._calls: Counter[str] = Counter()
        self._seconds = dict.fromkeys(PARTS, 0.0)
        self._clock = thread_time()
        if to_files:
            for part, log in self._logs.items():
                log.write(f"# Active Set: {part}")

    def note(self, part: str, **facts: object) -> None:
        """Record the end of a piece of work, which is charged with the time since the last one."""
        self._calls[part] += 1
        self._seconds[part] += thread_time() - self._clock
        self._write(part, iteration=self._monitor.iteration, **facts)
        self._clock = thread_time()

    def finish(self) -> None:
        for part, calls in self._calls.items():
            self._write("profile", work=part, calls=calls, cpu_seconds=self._seconds[part])

    def _write(self, part: str, **facts: object) -> None:
        words = (
            f"{name}={value:.6e}" if isinstance(value, float) else f"{name}={value}" for name, value in facts.items()
        )
        self._logs[part].write(f"{part}: {' '.join(words)}")


def new_trace(run: Run) -> Trace | None:
    return Trace(run) if run.options.debug and run.log.level else None
