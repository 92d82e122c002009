"""Other programs read the same trees from the NEXUS that treecode writes as from its input."""

import io
import re
import shutil
import subprocess
from pathlib import Path

import dendropy
import pytest
from Bio import Phylo
from test_peers import NEEDS_SHARED, ROOT, SHARED, treecode

OWN = {
    "marks.nex": """#NEXUS
begin trees; translate 1 Fir, 2 Big_elm, 3 Box, 4 Lime;
tree first [&lnP=-7.5] = [&R] [&W 1/4] ((2[&rate=2]:1,4:[&r=3]1)[&hpd={0.5,2}]:1,(1:1,3:1):1);
tree second = [&U] [&W 0.75] ((1:1,4:1):1,2:1,3:1);
end;""",
    "supports.nwk": "((Fir:1,Box:2):3[88],(Lime:1,Teak:2):1[51],Pine:4);",
    "numbers.nwk": "((4:1,2:1):1,(1:1,3:1):1);\n((20:1,1:1):1,(3:1,4:1):1);",
    "genes.nwk": "((Fir:1,Box:2):3,Lime:1,Teak:2);\n((Pine:1,Fir:1):1,Big_elm:1,Box:1);",
    "punctuation.nwk": "((H5-N1_x:1,'a b':1):1,'c_d':1,e/f+g:1);",
}
FORMS = ["run-a.trees", "run-b.trees", "summary.nex", "weights.nex"]
FORMS += ["branch-support.nwk", "numeric-tips.nwk"]


def has_small_trees(path):
    """The peers take minutes over a tree of tens of thousands of tips."""
    return all(line.count("(") < 5000 for line in path.read_text().splitlines())


def cases():
    own = [*OWN, ROOT / "datasets/posterior.t"]
    if not SHARED:
        return [*own, pytest.param(None, marks=NEEDS_SHARED)]
    public = [Path(SHARED) / "forms" / name for name in FORMS]
    corpus = (Path(SHARED) / "corpora/nexus").iterdir()
    return [*own, *public, *sorted(filter(has_small_trees, corpus))]


@pytest.fixture(params=cases(), ids=lambda case: Path(str(case)).name)
def source(request, tmp_path):
    if request.param not in OWN:
        return request.param
    (tmp_path / request.param).write_text(OWN[request.param])
    return tmp_path / request.param


def meaning(text, schema):
    def comments(item):
        return sorted((note.name, str(note.value)) for note in item.annotations), item.comments

    def node(node):
        # A name that gets quotes keeps its underscores, which are then no blanks to DendroPy.
        name = (node.taxon.label if node.taxon else node.label or "").replace("_", " ")
        return name, len(node.child_nodes()), node.edge.length, comments(node), comments(node.edge)

    trees = dendropy.TreeList.get(data=text, schema=schema, store_tree_weights=True)
    return [
        (tree.label, tree.is_rooted, tree.weight, comments(tree), list(map(node, tree)))
        for tree in trees
    ]


def test_dendropy_reads_the_same_trees(source):
    is_newick = source.suffix == ".nwk"
    expected = meaning(source.read_text(), "newick" if is_newick else "nexus")
    found = meaning(treecode("convert", source, "--to", "nexus").decode(), "nexus")
    assert [tree[is_newick:] for tree in found] == [tree[is_newick:] for tree in expected]
    if len(expected[0][-1]) < 1000:
        newick = treecode("convert", source, "--to", "newick", "--annotations").decode()
        assert [tree[1:] for tree in meaning(newick, "newick")] == [tree[1:] for tree in expected]


def tips(source):
    newick = treecode("convert", source, "--to", "newick", "--select", ":3").decode()
    trees = dendropy.TreeList.get(data=newick, schema="newick")
    return [[leaf.taxon.label.replace("_", " ") for leaf in tree.leaf_nodes()] for tree in trees]


def plain(name):
    return name.strip("'").replace("_", " ")


def test_biopython_and_ape_find_the_same_tips(source, tmp_path):
    nexus = treecode("convert", source, "--to", "nexus", "--select", ":3").decode()
    trees = Phylo.parse(io.StringIO(nexus), "nexus")
    assert [[plain(tip.name) for tip in tree.get_terminals()] for tree in trees] == tips(source)
    if not shutil.which("Rscript"):
        pytest.skip("R is missing")
    (tmp_path / "out.nex").write_text(nexus)
    script = """trees <- ape::read.nexus('out.nex', force.multi = TRUE)
        for (tree in ape::.uncompressTipLabel(trees)) {
            nodes <- tree$edge[, 2]
            cat(tree$tip.label[nodes[nodes <= length(tree$tip.label)]], '\\n', sep = '|')
        }"""
    if source.name == "numbers.nwk":
        pytest.skip("numeric names need TRANSLATE, which ape misreads if a tree lacks a taxon")
    run = subprocess.run(["Rscript", "-e", script], cwd=tmp_path, capture_output=True, text=True)
    found = [list(map(plain, line.split("|")[:-1])) for line in run.stdout.splitlines()]
    assert found == tips(source), run.stderr


@pytest.mark.skipif(not shutil.which("mb"), reason="MrBayes is missing")
def test_mrbayes_reads_each_tree(source, tmp_path):
    nexus = treecode("convert", source, "--to", "nexus", "--select", ":3").decode()
    beyond = re.search(r"'|\[[^&]|\)[^:,);]|\):[^,)]*;", nexus)
    if beyond or len({frozenset(names) for names in tips(source)}) > 1:
        pytest.skip("MrBayes reads only the part of NEXUS that docs/conversions.md describes")
    (tmp_path / "out.nex").write_text(nexus)
    run = subprocess.run(
        ["mb", "out.nex"], cwd=tmp_path, input="quit\n", capture_output=True, text=True, timeout=60
    )
    assert len(re.findall("Successfully read tree", run.stdout)) == len(tips(source)), run.stdout


def test_two_runs_with_different_tables_are_joined_after_their_burn_in(tmp_path):
    run = "#NEXUS begin trees; translate {}; tree a = (1,2,3); tree b = ((1,2),3); end;"
    (tmp_path / "a").write_text(run.format("1 Fir, 2 Box, 3 Big_elm"))
    (tmp_path / "b").write_text(run.format("1 'Big elm', 2 Fir, 3 Box"))
    joined = treecode(
        "convert", tmp_path / "a", tmp_path / "b", "--select", "50%:", "--to", "nexus"
    )
    trees = dendropy.TreeList.get(data=joined.decode(), schema="nexus")
    assert len(trees.taxon_namespace) == 3
    assert [str(tree) for tree in trees] == ["((Fir,Box),Big_elm);", "((Big_elm,Fir),Box);"]
