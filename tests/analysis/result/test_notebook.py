import base64
import io
import re
from dataclasses import replace

from matplotlib import pyplot
from matplotlib.image import imread

from ictoscope import Event


def test_the_repr_is_one_short_line(screened):
    assert re.fullmatch(
        r"<Result: 1 seizure and \d discharges in 1 min 30 s of synthetic .{,50}>", repr(screened)
    )


def test_the_html_holds_its_plot_and_leaves_no_figure_open(screened):
    html = screened._repr_html_()
    (source,) = re.findall(r'(?:src|href)="(.*?)"', html)
    assert imread(io.BytesIO(base64.b64decode(source.removeprefix("data:image/png;base64,")))).std() > 0
    assert html.count("<tr>") == len(screened.events) + 1
    assert "not a medical device" in html
    assert pyplot.get_fignums() == []


def test_users_text_stays_text(screened):
    name = r"<script>$\x$</script>"
    sources = tuple(replace(source, name=name) for source in screened.sources)
    events = (Event(1, 2, "seizure", (name,), 1),)
    html = replace(screened, sources=sources, events=events, warnings=(name,))._repr_html_()
    assert "<script" not in html
    assert html.count("&lt;script&gt;") == 2


def test_a_late_seizure_is_listed_however_many_discharges_come_first(screened):
    discharges = [Event(i / 100, 0.01, "discharge", ("T7",), 0.9) for i in range(2000)]
    html = replace(screened, events=(*discharges, Event(70, 12, "seizure", ("T7",), 0.9)))._repr_html_()
    assert html.count("<tr>") == 11
    assert "<td>70.00</td>" in html
    assert "10 of 2,001 events" in html
