"""A limit on failed sign-ins."""

import threading
import time
from collections.abc import Callable

WINDOW_S = 300
# Failures allowed within the window. A mistyped password hits the first limit. The others stop guessing
# across names or addresses, and are higher so that a stranger cannot easily lock a person out.
PER_NAME_AND_ADDRESS, PER_ADDRESS, PER_NAME = 5, 30, 30


class Throttle:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._attempts: list[tuple[float, str, str]] = []

    def register_attempt(self, name: str, address: str) -> float:
        """Return the seconds to wait before signing in may be tried, or 0 if it may be tried now.

        An allowed attempt counts as a failure until `reset` is called.
        """
        with self._lock:
            now, name = self._clock(), name.lower()
            attempts = self._attempts = [entry for entry in self._attempts if entry[0] > now - WINDOW_S]
            limited = (
                (PER_NAME_AND_ADDRESS, [at for at, *who in attempts if who == [name, address]]),
                (PER_ADDRESS, [at for at, _, other in attempts if other == address]),
                (PER_NAME, [at for at, other, _ in attempts if other == name]),
            )
            waits_s = [times[-limit] + WINDOW_S - now for limit, times in limited if len(times) >= limit]
            if not waits_s:
                attempts.append((now, name, address))
            return max(waits_s, default=0.0)

    def reset(self, name: str, address: str) -> None:
        with self._lock:
            self._attempts = [entry for entry in self._attempts if entry[1:] != (name.lower(), address)]
