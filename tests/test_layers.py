"""The source keeps the shape that docs/architecture.md describes."""

import re

from imports import Crate, circles, read_crate
from test_peers import ROOT


def layers():
    page = (ROOT / "docs/architecture.md").read_text()
    table = page[page.index("| Module |") :].split("\n\n")[0]
    return re.findall(r"^\| `([a-z/]+)` \|", table, re.MULTILINE)


def named_in(source, depth):
    """The top modules that a file names, which lies `depth` modules below the crate."""
    code = re.sub(r"//.*", "", source.split("#[cfg(test)]\nmod tests")[0])
    root = rf"(?:\b(?:crate|treecode)::|(?:super::){{{depth}}}(?!super))"
    assert not re.search(root + r"[{*]", code), "name one module in each import"
    return set(re.findall(root + r"(\w+)", code))


def test_the_search_finds_each_way_to_name_a_module():
    source = "use crate::job::X;\nlet y = super::super::archive::y(super::own); // crate::lab"
    assert named_in(source, 2) == {"job", "archive"}


def test_a_module_imports_only_from_the_rows_below_it():
    order = [layer.split("/")[0] for layer in layers()]
    modules = {path.stem for path in (ROOT / "src").iterdir()} - {"lib"}
    assert sorted(order) == sorted(modules)
    for path in (ROOT / "src").rglob("*.rs"):
        parts = path.relative_to(ROOT / "src").with_suffix("").parts
        if parts != ("lib",):
            used = named_in(path.read_text(), len(parts) - (parts[-1] == "mod"))
            assert used <= set(order[order.index(parts[0]) :]), path


def test_a_circle_is_found_through_a_reexport():
    sources = {
        (): "mod a;",
        ("a",): "mod b;\nmod c;\npub use b::{B as Renamed};",
        ("a", "b"): "pub struct B(crate::a::c::C);",
        ("a", "c"): "use super::Renamed;\npub struct C;",
    }
    assert circles(Crate(sources).imports()) == [{("a", "b"), ("a", "c")}]
    assert circles(Crate({**sources, ("a", "c"): "pub struct C;"}).imports()) == []


def test_no_files_import_each_other_in_a_circle():
    for folder, root in [("src", "lib"), ("src/bin/treecode", "main")]:
        graph = read_crate(ROOT / folder, root).imports()
        assert graph.number_of_edges() > 10
        assert circles(graph) == []


def test_no_folder_has_more_than_sixteen_files():
    for folder in (ROOT / "src").rglob("*/"):
        assert len(list(folder.glob("*.rs"))) <= 16, folder


def test_outside_their_module_formats_are_named_only_as_defaults():
    named = [
        str(path.relative_to(ROOT / "src"))
        for path in sorted((ROOT / "src").rglob("*.rs"))
        if ROOT / "src/format" not in path.parents
        and re.search(r"\bFormat::(?!Code\b)[A-Z]", re.sub(r"//.*", "", path.read_text()))
    ]
    assert named == [
        "bin/treecode/command/generate.rs",
        "bin/treecode/command/summaries/consensus.rs",
        "job/ending.rs",
        "job/info.rs",
    ]
