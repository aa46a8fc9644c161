"""Events as MNE's annotations."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from analysis.events import Event
from analysis.result import Result

if TYPE_CHECKING:
    import mne


def annotations_of(events: Sequence[Event], result: Result) -> "mne.Annotations":
    import mne

    return mne.Annotations(
        [e.onset_s for e in events], [e.duration_s for e in events], [e.kind for e in events]
    )
