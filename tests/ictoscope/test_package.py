import pydoc
import subprocess
import sys
from pathlib import Path

import pytest

import ictoscope


def run_python(*arguments):
    return subprocess.check_output([sys.executable, *arguments], cwd=Path(__file__).parents[2], text=True)


def test_the_import_and_its_light_submodules_load_no_heavy_library():
    code = """
import sys, ictoscope
assert ictoscope.export.render and ictoscope.demos.DEMOS and ictoscope.systems.henon
from ictoscope.export import render
assert render is ictoscope.export.render
print(*sys.modules)
"""
    modules = set(run_python("-c", code).split())
    assert "analysis.result.result" in modules
    assert not modules & {"dash", "matplotlib", "mne", "numba", "pandas", "scipy", "sklearn"}


def test_the_package_runs_as_the_command():
    assert run_python("-m", "ictoscope", "--version").split() == ["ictoscope", ictoscope.__version__]


def test_help_introduces_the_package_and_describes_its_functions():
    text = pydoc.render_doc(ictoscope, renderer=pydoc.plaintext)
    assert "An analysis has three steps" in text
    assert "detect(data" in text


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="detcet"):
        _ = ictoscope.detcet
