from dashboard.pages.explore import commands
from dashboard.storage import LOCAL


class Reader:
    """Carries the view and the editor from one command to the next, as the browser does."""

    def __init__(self, look, person=LOCAL):
        self.look, self.person, self.query, self.form = look, person, {}, {}

    def does(self, name, **given):
        given = {
            "name": name,
            "ref": (self.form or {}).get("ref"),
            "seen": self.query.get("revision"),
        } | given
        answer = commands.perform(*self.look(**self.query), self.person, given)
        self.query |= answer.get("view", {})
        self.form = answer.get("form", self.form)
        return answer

    def steps(self, by, **listing):
        return self.does("step", by=by, listing=listing).get("form", {}).get("onset_s")

    @property
    def rows(self):
        return self.look()[0].rows
