"""The shape of the source tree. `lint-imports` holds the order of its folders."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

ROOT = Path(__file__).parents[1]
PACKAGES = ("measures", "encoders", "trajtui")


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) > 300


def test_the_docs_name_only_files_that_exist():
    files = [
        str(path)
        for top in (*PACKAGES, "tests", "benchmarks")
        for path in (ROOT / top).rglob("*.py")
    ]
    pages = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    named = set(re.findall(r"`([a-z_/0-9]+\.py)`", pages))
    assert named
    assert {name for name in named if not any(file.endswith(f"/{name}") for file in files)} == set()
