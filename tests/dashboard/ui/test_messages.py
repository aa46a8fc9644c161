import pytest

from dashboard.ui.messages import with_remedy


@pytest.mark.parametrize(
    ("warning", "href"),
    [
        ("If that is wrong, set the unit (option unit, --unit).", "/?recording=r"),
        ("C3 was left out as a bad channel: it is flat.", "/explore?recording=r&run=1&tab=channels"),
        (
            "No segments or λ were computed for SP1, since no region of the head includes them.",
            "/tune?recording=r&run=1",
        ),
    ],
)
def test_a_warning_loses_its_flag_and_links_to_its_remedy(warning, href):
    text, _, link = with_remedy(warning, "r", "1")
    assert ("--" in text, link.href) == (False, href)
