"""Python and JavaScript name the same components, and no import ties the two together."""

import re
from importlib import import_module

from dashboard.pages.studies.ids import Organise
from dashboard.ui.ids import Shell
from tests.hosting import ROOT

MODULES = [
    import_module(f"dashboard.pages.{path.parent.name}.ids") for path in ROOT.glob("dashboard/pages/*/ids.py")
]
IDS = [id for ids in (Shell, Organise, *(module.Id for module in MODULES)) for id in ids.__members__.values()]


def test_no_two_components_share_an_id():
    assert [id for id in IDS if IDS.count(id) > 1] == []


def test_every_component_that_the_javascript_sets_has_that_id_in_python():
    scripts = "".join(path.read_text("utf-8") for path in ROOT.glob("assets/js/**/*.js"))
    named = set(re.findall(r'set_props\("(.+?)"', scripts))
    assert named
    assert named - set(IDS) == set()
