"""Small SVG pictures of discharges, for the report and the dashboard. Each stands alone, with no script."""

import math
from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

from analysis.preprocessing.electrodes import crosses_midline, position, side
from analysis.recording import Samples
from analysis.review.averages import Average
from analysis.review.rates import Rate

SIDE_COLOURS = {"left": "#0072b2", "right": "#c24e00", "middle": "#39444f"}
_INK, _MUTED, _LINE, _AMBER = "#1b2530", "#5a6775", "#d8dee4", "#e69f00"
# ColorBrewer's RdBu, from negative to positive.
_VOLTAGE_COLOURS = (
    *("#053061", "#2166ac", "#4393c3", "#92c5de", "#d1e5f0", "#f7f7f7"),
    *("#fddbc7", "#f4a582", "#d6604d", "#b2182b", "#67001f"),
)
_HEAD = 50  # the head's radius in a map's own units
_MOST_NAMED = 2
_WIDE = 260  # from this width, an average has room for the unit on every tick


def average_drawing(average: Average, up: int, width: int = 300, height: int = 230, most: int = 8) -> str:
    """The leading channels of the average, over single waves. `up` is the sign that points upwards."""
    rows = average.leading[:most]
    left, right, bottom = 50, width - 4, height - 16
    spacing = bottom / (len(rows) + 0.9)
    per_uv = 1.05 * spacing / max(np.abs(average.mean_uv[list(rows)]).max(), 1e-9)
    xs = np.linspace(left, right, len(average.times_s))
    parts = []
    for ms in (-200, 0, 200, 400):
        x = float(np.interp(ms / 1000, average.times_s, xs))
        label = f"{ms} ms" if width >= _WIDE or ms == 400 else str(ms)
        parts += [
            _line(x, 0, x, bottom, _AMBER if ms == 0 else _LINE),
            _text(x + 8 * (width < _WIDE and ms == 400), height - 4, label.replace("-", "−")),
        ]
    means = []
    for i, row in enumerate(rows):
        y, name = (i + 1.2) * spacing, average.channels[row]
        colour = SIDE_COLOURS[side(name)]
        for single in average.singles_uv[:, row] if average.count > 1 else ():
            ys = y - (up * per_uv * single).clip(-1.5 * spacing, 1.5 * spacing)
            parts.append(_path(xs, ys, 'stroke="#8a949e" stroke-opacity=".2" stroke-width=".6"'))
        means.append(
            _path(xs, y - up * per_uv * average.mean_uv[row], f'stroke="{colour}" stroke-width="1.6"')
        )
        means.append(_text(left - 5, y + 3, name[:8], colour, "end"))
    bar_uv = _round_below(spacing / per_uv)
    means.append(_line(right - 1, bottom - bar_uv * per_uv, right - 1, bottom, _INK, 2))
    means.append(_text(right - 5, bottom - 1, f"{bar_uv:g} µV", _INK, "end"))
    return _svg(f"0 0 {width} {height}", parts + means)


def wave_drawing(wave_uv: Samples, names: Sequence[str], peak_uv: float, up: int, height: int = 72) -> str:
    """A thumbnail of a few channels, on a scale at which `peak_uv` just fills the space between two."""
    spacing, xs = height / (len(names) + 1), np.linspace(0, 100, wave_uv.shape[1])
    parts = [
        _path(
            xs,
            (i + 1.15) * spacing - up * spacing / max(peak_uv, 1e-9) * row,
            f'stroke="{SIDE_COLOURS[side(name)]}" stroke-width="{0.9 if len(names) > 1 else 1.8}"',
        )
        for i, (name, row) in enumerate(zip(names, wave_uv, strict=True))
    ]
    return _svg(f"0 0 100 {height}", parts)


def voltage_map(voltages_uv: Mapping[str, float], labelled: bool = True) -> str:
    """The head from above, in bands of voltage. A thin-plate spline fills the space between electrodes."""
    import contourpy
    from scipy.interpolate import RBFInterpolator

    places = np.array([position(name) for name in voltages_uv])
    values = np.array(list(voltages_uv.values()))
    limit_uv = max(float(np.abs(values).max()), 1e-9)
    radii, angles = np.meshgrid(np.linspace(0, 1, 14), np.linspace(0, math.tau, 49))
    xs, ys = radii * np.sin(angles), radii * np.cos(angles)
    spline = RBFInterpolator(places, values, smoothing=1e-6)
    # Beyond the outermost electrodes the spline would go on growing.
    inward = np.minimum(1, np.linalg.norm(places, axis=1).max() / np.maximum(radii, 1e-9))
    grid = spline(np.column_stack([(xs * inward).ravel(), (ys * inward).ravel()])).reshape(xs.shape)
    contours = contourpy.contour_generator(_HEAD * xs, -_HEAD * ys, grid, fill_type="OuterCode")
    edges = np.linspace(-limit_uv, limit_uv, len(_VOLTAGE_COLOURS) + 1)[1:-1].tolist()
    parts = []
    for colour, low_uv in zip(_VOLTAGE_COLOURS, [-1e12, *edges], strict=True):  # each covers the one before
        outline = "".join(
            f"{'M' if code == 1 else 'L'}{x:.1f} {y:.1f}"
            for points, codes in zip(*contours.filled(low_uv, 1e12), strict=True)
            for (x, y), code in zip(np.asarray(points).tolist(), np.asarray(codes).tolist(), strict=True)
        )
        parts.append(f'<path d="{outline}" fill="{colour}" stroke="{colour}" stroke-width=".3"/>')
    parts.append(_outline(1 if labelled else 2.5))
    if not labelled:
        return _svg("-58 -60 116 114", parts)
    parts += [f'<circle cx="{_HEAD * x:.1f}" cy="{-_HEAD * y:.1f}" r=".9" fill="{_INK}"/>' for x, y in places]
    strongest = np.argsort(-np.abs(values))[: _MOST_NAMED if len(values) <= 32 else 1].tolist()
    for i in strongest:
        colour = "#fff" if abs(values[i]) > 0.64 * limit_uv else _INK
        parts.append(
            _text(_HEAD * places[i, 0], -_HEAD * places[i, 1] - 2.5, list(voltages_uv)[i], colour, size=6.5)
        )
    parts += [
        f'<rect x="{6 * i - 33}" y="57" width="6.1" height="4" fill="{colour}"/>'
        for i, colour in enumerate(_VOLTAGE_COLOURS)
    ]
    limit = f"{limit_uv:.0f}" if limit_uv >= 10 else f"{limit_uv:.2g}"
    parts += [
        _text(-33, 69, f"−{limit}", size=6.5),
        _text(0, 69, "0", size=6.5),
        _text(33, 69, f"+{limit} µV", size=6.5),
    ]
    return _svg("-58 -60 116 132", [*parts, *_sides()])


def rate_map(rates: Sequence[Rate], channels: Sequence[str]) -> str | None:
    """A disc on each leading channel, whose area follows its rate. None if no channel has a known place."""
    placed = [(rate, place) for rate in rates if (place := place_of(rate.name))]
    if not placed:
        return None
    parts = [_outline(1), *_sides()]
    for x, y in filter(None, map(place_of, channels)):
        parts.append(f'<circle cx="{_HEAD * x:.1f}" cy="{-_HEAD * y:.1f}" r=".9" fill="#aab4bf"/>')
    for rate, (x, y) in placed:
        radius = max(10 * math.sqrt(rate.count / placed[0][0].count), 1.5)
        fill = f'fill="{SIDE_COLOURS[side(rate.name)]}" fill-opacity=".85"'
        parts.append(f'<circle cx="{_HEAD * x:.1f}" cy="{-_HEAD * y:.1f}" r="{radius:.1f}" {fill}/>')
        if radius > 1.9 * len(rate.name) + 1:
            parts.append(_text(_HEAD * x, 2.2 - _HEAD * y, rate.name, "#fff", size=6))
    return _svg("-58 -60 116 114", parts)


def occurrence_drawing(onsets_s: Sequence[float], duration_s: float, bins: int = 120) -> str:
    """A histogram over the whole recording, to be stretched to any shape."""
    counts = np.histogram(onsets_s, bins, (0, duration_s))[0]
    heights = (20 * counts / max(counts.max(), 1)).tolist()
    bars = "".join(f"M{i + 0.1} 20v-{max(h, 2):.1f}h.8V20" for i, h in enumerate(heights) if h)
    return _svg(f"0 0 {bins} 20", [f'<path d="{bars}" fill="{_AMBER}"/>'], 'preserveAspectRatio="none"')


def _round_below(value: float) -> float:
    """The largest of 1, 2, 5, 10, 20 … that does not exceed it."""
    decade = 10.0 ** math.floor(math.log10(value))
    return max(step * decade for step in (1, 2, 5) if step == 1 or step * decade <= value)


def place_of(channel: str) -> tuple[float, float] | None:
    """A sphenoidal electrode has a side but no place on the scalp, so it is drawn in front of the ear.

    A pair across the head, such as FT9-FT10, has no one place.
    """
    if crosses_midline(channel):
        return None
    return position(channel) or {"left": (-0.95, 0.55), "right": (0.95, 0.55)}.get(side(channel))


def _outline(width: float) -> str:
    ears = "M-50 -8a5 8 0 0 0 0 16M50 -8a5 8 0 0 1 0 16"
    style = f'fill="none" stroke="{_MUTED}" stroke-width="{width}"'
    return f'<circle r="{_HEAD}" {style}/><path d="M-7 -49.5L0 -57L7 -49.5{ears}" {style}/>'


def _sides() -> list[str]:
    return [_text(-46, -46, "L", size=7), _text(46, -46, "R", size=7)]


def _svg(box: str, parts: Sequence[str], more: str = "") -> str:
    font = 'font-family="system-ui, sans-serif"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}" {font} {more}>{"".join(parts)}</svg>'


def _path(xs: Samples, ys: Samples, style: str) -> str:
    points = " ".join(f"{x:.1f} {y:.1f}" for x, y in zip(xs.tolist(), ys.tolist(), strict=True))
    return f'<path d="M{points}" fill="none" stroke-linejoin="round" {style}/>'


def _line(x1: float, y1: float, x2: float, y2: float, colour: str, width: float = 0.7) -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{colour}" stroke-width="{width}"/>'


def _text(
    x: float, y: float, text: str, colour: str = _MUTED, anchor: str = "middle", size: float = 10
) -> str:
    style = f'fill="{colour}" text-anchor="{anchor}" font-size="{size}"'
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(text)}</text>'
