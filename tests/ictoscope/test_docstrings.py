"""Everything public is documented in numpydoc's form, has real types, and has examples that run."""

import dataclasses
import doctest
import inspect
import re
import typing
from enum import Enum
from functools import cached_property

import mne
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import ictoscope
from analysis.presets import ParameterChanges
from analysis.readers.options import ReadOverrides

# The names that annotations import only for type checkers.
LAZY_NAMES = {"mne": mne, "pd": pd, "Figure": Figure}


def exported(module):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from exported(value)
        elif inspect.isclass(value) or inspect.isfunction(value):
            yield value


def members(cls, kinds):
    """Those that the class itself defines. scikit-learn adds some of its own."""
    for name, member in vars(cls).items():
        if isinstance(member, kinds) and not name.startswith("_"):
            function = getattr(member, "fget", None) or getattr(member, "func", None) or getattr(cls, name)
            if function.__module__ == cls.__module__:
                yield function


TOP_LEVEL = list(exported(ictoscope))
CLASSES = [value for value in TOP_LEVEL if inspect.isclass(value)]
METHODS = [method for cls in CLASSES for method in members(cls, (type(exported), classmethod))]
PROPERTIES = [getter for cls in CLASSES for getter in members(cls, (property, cached_property))]


def each(values):
    return pytest.mark.parametrize("value", values, ids=lambda value: value.__qualname__)


def sections(value):
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.cleandoc(value.__doc__), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    """Each name that is followed by an indented description, with its type and default."""
    heads = re.findall(r"^(\S.*?)(?: : (.*))?\n {4}\S", section, re.MULTILINE)
    return {name.lstrip("*"): kind for names, kind in heads for name in names.split(", ")}


def parameters_of(value):
    if inspect.isclass(value) and (issubclass(value, Enum) or not inspect.isfunction(value.__init__)):
        return {}
    return {name: each for name, each in inspect.signature(value).parameters.items() if name != "self"}


def hints_of(value):
    if inspect.isclass(value) and not dataclasses.is_dataclass(value):
        value = value.__init__ if parameters_of(value) else value
    return typing.get_type_hints(value, localns=LAZY_NAMES)


def holds_any(hint):
    if typing.is_typeddict(hint):
        return any(map(holds_any, typing.get_type_hints(hint).values()))
    origin = typing.get_origin(hint)
    if getattr(origin, "__module__", "").startswith("numpy"):  # its own aliases leave the shape open
        return False
    arguments = hint if isinstance(hint, list) else typing.get_args(hint)
    return hint is typing.Any or any(map(holds_any, arguments))


@each(TOP_LEVEL + METHODS)
def test_every_parameter_and_field_is_documented_in_order(value):
    parts, parameters = sections(value), parameters_of(value)
    documented = entries(parts.get("Parameters") or parts.get("Attributes", ""))
    is_enum = inspect.isclass(value) and issubclass(value, Enum)
    assert list(documented) == list(value.__members__ if is_enum else parameters)
    for name, parameter in parameters.items():
        stated = re.search(r'default ("[^"]*"|[-\d.e]+|None|True|False)$', documented[name])
        if stated:
            assert eval(stated[1]) == parameter.default, name


@each([value for value in TOP_LEVEL + METHODS if not inspect.isclass(value)])
def test_what_a_function_returns_and_raises_is_documented(value):
    assert ("Returns" in sections(value)) == (hints_of(value)["return"] is not type(None))
    assert "Raises" in sections(value) or not re.search(r"^ +raise ", inspect.getsource(value), re.MULTILINE)


@each(PROPERTIES)
def test_every_property_has_a_docstring(value):
    assert value.__doc__


@each(TOP_LEVEL + METHODS + PROPERTIES)
def test_every_signature_has_real_types(value):
    hints = hints_of(value)
    assert set(parameters_of(value)) <= set(hints)
    assert [name for name, hint in hints.items() if holds_any(hint)] == []


def test_any_is_found_inside_other_types():
    assert holds_any(dict[str, list[typing.Any]] | None)
    assert holds_any(typing.Callable[[typing.Any], int])
    assert not holds_any(np.typing.ArrayLike)


def test_the_typed_keywords_are_the_fields_that_they_set():
    assert [*ParameterChanges.__annotations__] == [*parameters_of(ictoscope.Parameters)][1:]
    assert {*ReadOverrides.__annotations__} == {*parameters_of(ictoscope.ReadOptions)}


def check_examples(value):
    test = doctest.DocTestParser().get_doctest(
        value.__doc__, {"ictoscope": ictoscope}, value.__name__, None, 0
    )
    failed, attempted = doctest.DocTestRunner(verbose=False).run(test)
    assert attempted and not failed


@each(TOP_LEVEL + [method for method in METHODS if ">>>" in (method.__doc__ or "")])
def test_every_function_and_class_has_an_example_that_runs(value, example_folder):
    check_examples(value)


def test_the_packages_own_example_runs(example_folder):
    check_examples(ictoscope)
