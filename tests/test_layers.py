"""Imports follow the layers of docs/architecture.md, so there are no circles among them."""

import re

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
