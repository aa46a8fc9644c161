"""Empty figures, and the look that all plots share."""

import io
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

# The dashboard's colours, which follow Okabe and Ito's colour-blind-safe palette.
INK, MUTED, SHADE, UNDEFINED = "#1b2530", "#5a6775", "#eaeef2", "#c9ced4"
BLUE, RUST = "#0072b2", "#c24e00"
KIND_COLOURS = {"seizure": "#b0306a", "discharge": "#e69f00"}
SIDE_COLOURS = {"left": BLUE, "right": RUST, "middle": INK}

WIDTH_IN = 10.0
MOST_ROW_LABELS = 24
_LONGEST_LABEL = 20


class _ShownOnce(Figure):
    """A notebook shows a cell's value, and then every open figure. This one closes when shown as a value."""

    def _repr_html_(self) -> None:
        from matplotlib import pyplot

        pyplot.close(self)


def pyplot_figure(title: str) -> Figure:
    """A figure that `pyplot.show` shows, and that a notebook shows once."""
    from matplotlib import pyplot

    inline = "inline" in pyplot.get_backend()
    figure = pyplot.figure(layout="constrained", FigureClass=_ShownOnce if inline else Figure)
    figure.suptitle(title, x=0.01, ha="left", fontsize=11, fontweight="bold", parse_math=False)
    return figure


def detached_figure() -> Figure:
    """A figure that pyplot does not know of, so that nothing shows it unasked."""
    return Figure(layout="constrained")


def as_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100, metadata={"Software": None})
    return buffer.getvalue()


def style(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", fontsize=10, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)


def legend_above(axes: Axes) -> None:
    """Put the legend on the title's line, where it covers no data."""
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=5,
        frameon=False,
        fontsize=9,
        borderaxespad=0,
        handlelength=1.6,
        columnspacing=1.2,
        handletextpad=0.5,
    )


def label_rows(axes: Axes, names: Sequence[str]) -> None:
    """Name the rows at y = 0, 1, 2 and so on. Of many rows, only every few are named."""
    rows = range(0, len(names), -(-len(names) // MOST_ROW_LABELS))
    labels = [
        names[row] if len(names[row]) <= _LONGEST_LABEL else f"{names[row][: _LONGEST_LABEL - 1]}…"
        for row in rows
    ]
    axes.set_yticks(rows, labels, parse_math=False)  # a name may hold dollar signs
    axes.tick_params(axis="y", length=0)
