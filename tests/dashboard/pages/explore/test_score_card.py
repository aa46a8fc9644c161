from dashboard.pages.explore.score_card import score_card


def test_the_score_is_against_the_annotations(open_at):
    body = score_card(open_at()[0])[1].children[1]
    figures = dict([cell.children for cell in row.children] for row in body.children)
    assert (figures["Sensitivity"], figures["F1"], figures["Onset delay (median)"]) == (
        "100%",
        "1.00",
        "+2.0 s",
    )
