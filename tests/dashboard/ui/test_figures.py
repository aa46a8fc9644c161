import pytest

from dashboard import ui


def test_a_graph_offers_no_way_to_the_cloud():
    assert ui.graph("id", config={"scrollZoom": True}).config["showSendToCloud"] is False


def test_a_label_is_neither_html_nor_a_template():
    assert ui.plain("<a href=x>%{y}") == "&lt;a href=x&gt;%&#123;y}"


@pytest.mark.parametrize(
    ("seconds", "said"),
    [(23.6, "23.6 s"), (59.99, "1 min"), (500, "8 min 20 s"), (3599.7, "1 h"), (7500, "2 h 5 min")],
)
def test_durations_read_as_people_say_them(seconds, said):
    assert ui.duration(seconds) == said
