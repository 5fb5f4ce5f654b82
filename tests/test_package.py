"""The package as a whole: what is public, which way imports point, and that the reference is current."""

import ast
import graphlib
import pkgutil
import re
import runpy
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

import dynppr

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "src" / "dynppr"
CPP_LAYERS = [
    *("base", "text", "containers", "graph", "time", "vector", "view", "bounds", "push", "solve", "read"),
    *("live", "monte_carlo", "features", "proof", "lanes", "ranking", "engine", "snapshot", "bindings"),
]


@pytest.fixture(scope="module")
def reference():
    return runpy.run_path(str(ROOT / "docs" / "make_reference.py"))


def test_public_names_and_signatures_are_pinned(reference):
    """A line of public_api.txt may gain a keyword, but nothing in it may go or change."""
    pinned = (ROOT / "tests" / "public_api.txt").read_text().splitlines()
    assert [title for _, title, _ in reference["entries"]()] == pinned


def test_nothing_is_public_by_accident():
    assert {name for name in vars(dynppr) if not name.startswith("_")} - {"dask", "open"} == set(
        dynppr.__all__
    )
    assert [module.name for module in pkgutil.iter_modules([str(PACKAGE)]) if module.name[0] != "_"] == [
        "dask"
    ]
    g = dynppr.Graph([(1, 2)], directed=True)
    for instance in (g, g.ppr(1), g.track_sources([1])):
        assert [name for name in vars(instance) if not name.startswith("_")] == []


@pytest.mark.parametrize("kind", [dynppr.Vector, dynppr.Collection, dynppr.Features])
def test_results_have_no_public_constructor(kind):
    with pytest.raises(TypeError, match="ask a Graph"):
        kind(dynppr.Graph(directed=True))


def test_dask_and_the_version_need_no_import_of_their_own():
    script = "import dynppr; print(dynppr.dask.track_sources.__name__, dynppr.__version__)"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == ["track_sources", version("dynppr")]
    assert not hasattr(dynppr, "absent")


def test_the_reference_is_current_and_complete(reference):
    assert [title for _, title, thing in reference["entries"]() if not thing.__doc__] == []
    assert reference["PAGE"].read_text(encoding="utf-8") == reference["page"](), "run `make docs`"


def test_importing_loads_no_library_but_numpy():
    script = "import sys, numpy; before = set(sys.modules); import dynppr; print(*set(sys.modules) - before)"
    loaded = {
        name.split(".")[0]
        for name in subprocess.check_output([sys.executable, "-c", script], text=True).split()
    }
    foreign = loaded - set(sys.stdlib_module_names) - {"dynppr", "numpy"}
    assert {name for name in foreign if "cython" not in name} == set()


# The package's files and folders, lowest first. Each imports only from itself and from earlier lines.
LAYERS = [
    {"_errors", "_types", "_edge_table"},
    {"_extras", "_generate"},
    {"_labels"},
    {"_tables"},
    {"_times"},
    {"_args"},
    {"_changes"},
    {"_state"},
    {"_tags"},
    {"_ranking"},
    {"_results"},
    {"_interop", "_snapshot"},
    {"_graph"},
    {"_io", "_sharding", "_store"},
    {"dask", "_recommend"},
    {"__init__"},
    {"_nx_backend", "_service"},
    {"_cli"},
    {"__main__"},
]


def import_statements(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".pyx":
        text = "\n".join(re.findall(r"^(?:from dynppr\S* import|import dynppr).*", text, re.MULTILINE))
    return [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Import | ast.ImportFrom)]


def python_imports():
    """For each Python or Cython module, the modules of the package that it imports, anywhere in its text."""
    paths = {
        ".".join(("dynppr", *path.relative_to(PACKAGE).with_suffix("").parts)).removesuffix(".__init__"): path
        for path in [*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.pyx")]
    }
    imports = {}
    for name, path in paths.items():
        found = imports[name] = set()
        for node in import_statements(path):
            for alias in node.names:
                if isinstance(node, ast.Import):
                    found.add(alias.name)
                else:
                    inner = f"{node.module}.{alias.name}"
                    found.add(inner if inner in paths or alias.name in ("_core", "_text") else node.module)
        found.intersection_update(paths)
    return imports


def top_level(module):
    return [*module.split("."), "__init__"][1]


def test_python_imports_point_down():
    level = {name: number for number, layer in enumerate(LAYERS) for name in layer}
    imports = python_imports()
    assert set(map(top_level, imports)) == set(level), "give each file and folder its place in LAYERS"
    for module, imported in imports.items():
        own = top_level(module)
        upward = {name for name in set(map(top_level, imported)) - {own} if level[name] >= level[own]}
        assert not upward, f"{module} imports {upward}"


def test_python_imports_have_no_cycle():
    imports = python_imports()
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


def test_cpp_includes_point_down_and_only_bindings_know_python():
    layers = CPP_LAYERS
    for path in (ROOT / "src" / "cpp").rglob("*.?pp"):
        text, own = path.read_text(), layers.index(path.parent.name)
        assert all(layers.index(layer) <= own for layer in re.findall(r'#include "(\w+)/', text)), path
        assert path.parent.name == "bindings" or not re.search(r"#include <(Python\.h|pybind11)", text), path
