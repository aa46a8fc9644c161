"""The outcome of adding files: the new recordings, with their BIDS tables applied, and the refused files."""

import logging
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from analysis.errors import InputError
from dashboard.storage.recording_rows import StoredRecording
from dashboard.storage.recordings import RecordingStore
from dashboard.storage.users import Person

_log = logging.getLogger(__name__)
_MAX_TABLE_BYTES = 16 << 20


@dataclass(frozen=True)
class ImportReport:
    added: list[StoredRecording] = field(default_factory=list)
    refused: list[tuple[str, str]] = field(default_factory=list)  # (file, why)

    @contextmanager
    def catching_errors(self, name: str) -> Iterator[None]:
        """Record an error as this file's refusal, so that the rest of the batch goes on."""
        try:
            yield
        except InputError as error:
            self.refused.append((name, str(error)))
        except Exception as error:
            # The error's message is not logged, as it may quote the patient's name from a header.
            frames = "".join(traceback.format_tb(error.__traceback__))
            _log.error("An added file could not be read: %s\n%s", type(error).__name__, frames)
            message = f"{name} could not be read ({type(error).__name__}). Export it as EDF, and upload that."
            self.refused.append((name, message))

    def add(self, recordings: RecordingStore, stored: StoredRecording, root: Path, person: Person) -> None:
        """List a new recording, with the events file and the bad channels that lay beside it under `root`."""
        from analysis.evaluation.study import sidecars

        main = root / (stored.file or "")
        tables = sidecars.tables_near(main, root)
        if events := sidecars.events_file(main, tables):
            with self.catching_errors(events.name):
                stored = recordings.set_reference(stored.id, _read_table(events), person, events.name)
        if channels := sidecars.channels_file(main, tables):
            with self.catching_errors(channels.name):
                if not stored.ready:
                    raise InputError(
                        f"{channels.name} was not applied, as {stored.name} cannot be read yet. Mark its bad "
                        "channels in Tune."
                    )
                if bad := sidecars.bad_channels(_read_table(channels), stored.channels, channels.name):
                    stored = recordings.set_bad_channels(stored.id, bad, person)
        self.added.append(stored)


def _read_table(table: Path) -> bytes:
    try:
        if table.stat().st_size > _MAX_TABLE_BYTES:
            raise InputError(f"{table.name} is far too large to be a BIDS table. Check its content.")
        return table.read_bytes()
    except OSError as error:
        raise InputError(f"{table.name} cannot be opened: {error.strerror}. Check the file.") from error
