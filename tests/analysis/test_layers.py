"""The order in which packages may import each other. Imports inside functions, and for types, count too."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# A part of `analysis` imports only from the rows above its own.
LAYERS = [
    {"errors", "version", "moved", "presets"},
    {"utils"},
    {"events", "parameters", "recording"},
    {"preprocessing"},
    {"readers", "sources", "network", "detection", "synthetic"},
    {"result"},
    {"pipeline"},
    {"review", "training"},
    {"export"},
    {"evaluation"},
]
LAYER_OF = {part: depth for depth, parts in enumerate(LAYERS) for part in parts}


def import_graph(package):
    """Each module of the package, and those of the package that it imports."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / package).rglob("*.py")
    }
    graph = {}
    for module, path in paths.items():
        imported = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                imported |= {name if name in paths else node.module for name in names}
        graph[module] = {name for name in imported if name.partition(".")[0] == package}
    return graph


def part(module):
    return module.split(".")[1]


def test_every_part_of_analysis_has_a_layer():
    assert {part(module) for module in import_graph("analysis") if "." in module} == set(LAYER_OF)


def test_a_part_imports_only_from_lower_layers():
    upward = [
        f"{module} imports {other}"
        for module, imported in import_graph("analysis").items()
        for other in imported
        if module != "analysis"
        and (
            other == "analysis"
            or (part(other) != part(module) and LAYER_OF[part(other)] >= LAYER_OF[part(module)])
        )
    ]
    assert upward == []


@pytest.mark.parametrize("package", ["analysis", "dashboard"])
def test_no_modules_import_each_other_in_a_circle(package):
    graph = import_graph(package)
    assert set(TopologicalSorter(graph).static_order()) == set(graph)  # a CycleError names the circle


def test_no_two_public_classes_share_a_name():
    names = Counter(
        node.name
        for package in ("analysis", "dashboard")
        for path in (ROOT / package).rglob("*.py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == ["Id"]  # each page has its own


def test_the_architecture_page_shows_these_layers():
    section = (ROOT / "docs/architecture.md").read_text(encoding="utf-8").partition("### Layers")[2]
    assert [set(line.split(", ")) for line in section.split("```")[1].splitlines()[1:]] == LAYERS


def test_the_tests_mirror_the_packages():
    for package in ("analysis", "dashboard"):
        for test in (ROOT / "tests" / package).rglob("test_*.py"):
            assert (ROOT / test.parent.relative_to(ROOT / "tests") / "__init__.py").is_file(), test
    for package in (ROOT / "analysis").glob("*/__init__.py"):
        assert any((ROOT / "tests/analysis" / package.parent.name).rglob("test_*.py")), package.parent.name
