"""The workers' latest heartbeats. Each is a small file, so that a heartbeat takes no database lock."""

import json
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field

from dashboard.storage import Workspace
from dashboard.storage.database import new_id

HEARTBEAT_INTERVAL_S = 5
_HEARTBEAT_TIMEOUT_S = 4 * HEARTBEAT_INTERVAL_S
_RETENTION_S = 3600


@dataclass(frozen=True)
class WorkerStatus:
    id: str  # new at each start
    host: str
    slots: int  # how many jobs it runs at once; 0 until it has reached Redis, and once it has stopped
    token: str = ""  # the name of its token; "" if it shares the data directory
    refusal: str = ""  # why the server refuses it, if it does
    seen_at: float = field(default_factory=time.time)

    @property
    def is_silent(self) -> bool:
        return time.time() - self.seen_at > _HEARTBEAT_TIMEOUT_S

    @property
    def is_ready(self) -> bool:
        return bool(self.slots) and not self.refusal and not self.is_silent


class WorkerRegistry:
    def __init__(self, workspace: Workspace) -> None:
        self._folder = workspace.data_dir / "cache" / "workers"

    def register(self, worker: WorkerStatus) -> None:
        with suppress(OSError):  # a full disk must not end the worker
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            partial = self._folder / f"{new_id()}.partial"
            partial.write_text(json.dumps(asdict(worker)))
            partial.replace(self._folder / f"{worker.id}.json")

    def all(self) -> list[WorkerStatus]:
        workers = []
        for path in self._folder.glob("*.json"):
            with suppress(OSError, ValueError, TypeError):
                workers.append(WorkerStatus(**json.loads(path.read_text())))
        return sorted(workers, key=lambda worker: (not worker.is_ready, worker.host, worker.id))

    def prune(self) -> None:
        """Forget the workers that have sent no heartbeat for an hour."""
        for path in self._folder.glob("*"):
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > _RETENTION_S:
                    path.unlink()
