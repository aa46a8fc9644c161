"""Progress on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from analysis.utils.parallel import Progress
from dashboard.utils import printable

# A terminal's line is redrawn often; a log gets a new line now and then.
_TERMINAL_INTERVAL_S, _LOG_INTERVAL_S = 0.2, 10.0


@contextmanager
def progress_line(name: str) -> Iterator[Progress]:
    """A `Progress` that shows the stage, the share done and the time left."""
    terminal = sys.stderr.isatty()
    started = shown = time.monotonic()

    def report(share: float, stage: str) -> None:
        nonlocal shown
        now = time.monotonic()
        if now - shown < (_TERMINAL_INTERVAL_S if terminal else _LOG_INTERVAL_S):
            return
        shown = now
        left = f", about {(now - started) * (1 - share) / share:.0f} s left" if share > 0.02 else ""
        line = printable(f"{name}: {stage}, {share:.0%}{left}")
        print(
            f"\r\x1b[K{line}" if terminal else line, end="" if terminal else "\n", file=sys.stderr, flush=True
        )

    try:
        yield report
    finally:
        if terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
