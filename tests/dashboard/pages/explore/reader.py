from dashboard.pages.explore import commands
from dashboard.storage import LOCAL


class Reader:
    """Carries the view and the editor from one command to the next, as the browser does."""

    def __init__(self, open_at, person=LOCAL):
        self.open_at, self.person, self.query, self.form = open_at, person, {}, {}

    def send(self, name, **given):
        given = {
            "name": name,
            "ref": (self.form or {}).get("ref"),
            "seen": self.query.get("revision"),
        } | given
        answer = commands.run_command(*self.open_at(**self.query), self.person, given)
        self.query |= answer.get("view", {})
        self.form = answer.get("form", self.form)
        return answer

    def steps(self, by, **table_query):
        return self.send("step", by=by, table_query=table_query).get("form", {}).get("onset_s")

    @property
    def rows(self):
        return self.open_at()[0].rows
