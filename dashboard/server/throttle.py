"""A limit on failed sign-ins."""

import threading
import time
from collections.abc import Callable

WINDOW_S = 300
# Failures within the window. The first limit is the one that people meet. The others stop a search through
# names or from many addresses, and are higher so that a stranger cannot easily lock a person out.
PER_NAME_AND_ADDRESS, PER_ADDRESS, PER_NAME = 5, 30, 30


class Throttle:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._tries: list[tuple[float, str, str]] = []

    def register_attempt(self, name: str, address: str) -> float:
        """The seconds until this may be tried. At 0 it counts as a failure until `forgive` is called."""
        with self._lock:
            now, name = self._clock(), name.lower()
            tries = self._tries = [entry for entry in self._tries if entry[0] > now - WINDOW_S]
            limited = (
                (PER_NAME_AND_ADDRESS, [at for at, *who in tries if who == [name, address]]),
                (PER_ADDRESS, [at for at, _, other in tries if other == address]),
                (PER_NAME, [at for at, other, _ in tries if other == name]),
            )
            waits_s = [times[-limit] + WINDOW_S - now for limit, times in limited if len(times) >= limit]
            if not waits_s:
                tries.append((now, name, address))
            return max(waits_s, default=0.0)

    def reset(self, name: str, address: str) -> None:
        with self._lock:
            self._tries = [entry for entry in self._tries if entry[1:] != (name.lower(), address)]
