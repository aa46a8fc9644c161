"""A program written against an earlier release keeps working."""

import subprocess
import sys
from importlib import import_module
from inspect import ismodule
from pathlib import Path

import pytest

import analysis
import ictoscope
from analysis import moved

LINES = Path(__file__).with_name("released_names.txt").read_text().splitlines()[1:]
RELEASED = {module: names for module, *names in map(str.split, LINES)}


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_module_keeps_its_path_and_its_names(path):
    module = import_module(path)
    assert [name for name in RELEASED[path] if not hasattr(module, name)] == []


@pytest.mark.parametrize("old", moved._MODULES)
def test_every_old_path_leads_to_the_objects_of_its_present_module(old):
    before, present = import_module(f"analysis.{old}"), import_module(f"analysis.{moved._MODULES[old]}")
    assert before.__doc__ == present.__doc__
    # An old package's submodule, once imported, is a forwarding module of its own.
    names = [name for name in before.__all__ if not ismodule(getattr(present, name))]
    assert [name for name in names if getattr(before, name) is not getattr(present, name)] == []


def test_every_form_of_import_reaches_a_moved_module():
    code = """
import analysis.screening.seizures.model
from analysis import demos, systems
from analysis.bonn import dataset
from analysis.filters import *
from analysis.validation import scoring
from analysis.detection.seizures import model
assert analysis.screening.seizures.model.shipped is model.shipped
assert demos.DEMOS and systems.henon and dataset.load and filtered and scoring.score
"""
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[1], check=True)


def test_a_module_that_never_existed_is_not_found():
    with pytest.raises(ModuleNotFoundError, match=r"analysis\.screening\.nothing"):
        import_module("analysis.screening.nothing")


def test_ictoscope_offers_every_name_of_analysis():
    assert all(getattr(ictoscope, name) is getattr(analysis, name) for name in analysis.__all__)
