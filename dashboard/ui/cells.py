"""Long lists whose cells hold links and badges. assets/js/shell/cells.js draws them.

A row's own values are what sorts. Its `shown` holds, by field, what a cell displays: a `text`, and perhaps
an `href`, the `tone` of a badge, a muted `note` with its own `noteHref`, and a `title`.
"""

from collections.abc import Sequence
from typing import Any

from dash_ag_grid import AgGrid

from analysis.utils.wording import counted
from dashboard.jobs import Job
from dashboard.storage.worklist import WorklistEntry
from dashboard.ui import controls
from dashboard.ui.messages import without_flags
from dashboard.ui.navigation import address

Cell = dict[str, Any]
_PAGE_ROWS = 25  # a screenful; drawing the cells is most of the time that a list takes to open


def column(field: str, header: str, width: int, flex: float = 0, **more: Any) -> dict[str, Any]:
    sizes = {"minWidth": width, "flex": flex} if flex else {"width": width, "minWidth": 40, "flex": 0}
    return {"field": field, "headerName": header, **sizes, **more}


def paged_grid(
    id: str, columns: Sequence[dict[str, Any]], rows: Sequence[dict[str, Any]], **options: Any
) -> AgGrid:
    """Each row needs an `id`. `options` are AG Grid's."""
    paged = {
        "rowHeight": 32,
        "domLayout": "autoHeight",
        "pagination": True,
        "paginationPageSize": _PAGE_ROWS,
        "paginationPageSizeSelector": False,
    }
    defaults = {
        "filter": False,
        "cellDataType": False,
        "cellRenderer": "ShownCell",
        "getQuickFilterText": {"function": "shownText(params)"},
        # The grid redraws a cell only if its value differs, and a link or a note can change without that.
        "equals": {"function": "false"},
    }
    return controls.grid(
        id,
        columns,
        rows,
        height=None,
        options=paged | options,
        getRowId="params.data.id",
        defaultColDef=defaults,
        className="cells",
    )


def name_cell(entry: WorklistEntry) -> Cell:
    """It leads to the result, or to the import preview if there is none."""
    stored, run = entry.stored, entry.run
    href = address("/explore", recording=stored.id, run=run.id) if run else address("/", recording=stored.id)
    return {"text": stored.name, "href": href}


def status_cell(entry: WorklistEntry, job: Job | None, warnings: Sequence[str] = ()) -> Cell:
    """`job` is the recording's active one, or else its last. A result with `warnings` is never green."""
    if entry.stored.question:
        return {"text": "Needs an answer", "tone": "warning", "title": without_flags(entry.stored.question)}
    if job and job.active:
        return {"text": f"Running, {job.share:.0%}" if job.state == "running" else "Queued", "tone": "info"}
    if job and job.state == "failed":
        return {"text": "Failed", "tone": "error", "title": without_flags(job.error)}
    if entry.run is None and entry.stored.reread:
        return {"text": "Reads differently", "tone": "warning", "title": entry.stored.reread}
    if entry.run is None:
        return {"text": "Not analysed", "tone": ""}
    cell = {"text": "Signed off" if entry.signed_off else "Analysed", "tone": "success"}
    if warnings:
        cell |= {
            "tone": "warning",
            "note": counted(len(warnings), "warning"),
            "title": without_flags("\n".join(warnings)),
        }
    return cell
