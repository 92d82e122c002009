"""Files that look like something else, checked against the programs that write them."""

import io
import json

import dendropy
import networkx
import numpy
import pandas
import pytest
import scipy.io
import scipy.sparse
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

NAMESPACE = "http://www.phyloxml.org"


def clade(prefix, name):
    return f"<{prefix}clade><{prefix}name>{name}</{prefix}name></{prefix}clade>"


def phyloxml(declarations, inner, prefix=""):
    phylogeny = f"<{prefix}phylogeny><{prefix}clade>{inner}</{prefix}clade></{prefix}phylogeny>\n"
    return f"<{prefix}phyloxml {declarations}>\n{phylogeny * 3}</{prefix}phyloxml>\n"


READINGS = [
    (phyloxml(f'xmlns="{NAMESPACE}" xmlns:p="{NAMESPACE}"', clade("p:", "a")), "(a);\n" * 3),
    (phyloxml("", clade("", "a") + '<clade xmlns="urn:x"/>'), "(a);\n" * 3),
    (
        phyloxml(f'xmlns="urn:x" xmlns:p="{NAMESPACE}"', clade("p:", "a") + clade("", "b"), "p:"),
        "(a);\n" * 3,
    ),
    (phyloxml('xmlns:x="urn:x"', f"{clade('', 'a')}<x:old>{clade('', 'b')}</x:old>"), "(a);\n" * 3),
    (
        '{"tree":{"name":"r","node_attrs":{"div":1.0},"children":[{"name":"a","node_attrs":'
        '{"div":1.0001,"country":{"value":"x"}}},{"name":"b","node_attrs":{"div":"13e-1"}}]}}',
        "(a:0.0001,b:0.3)r;\n",
    ),
    ('{"tree":[{"name":"a","node_attrs":{"div":0}},{"name":"b"}],"version":"v2"}', "a;\nb;\n"),
    ('[\n{"nodeid":0,"leaf":0.1},\n{"nodeid":0,"leaf":0.2}\n]', "'';\n'';\n"),
    ('{"name":"a","left":null,"right":{"name":"c","left":{"name":"d"}}}', "((d)c)a;\n"),
    ('{"name":"a","left":{"x":1},"children":[{"name":"b"}]}', "(b)a;\n"),
    (
        '{"name":"NaN","v":[NaN, -Infinity],"children":[{"name":"a","length": NaN}]}',
        "(a)NaN;\n",
    ),
    (
        '{"placements":[{"n":["(a,b);"]}],\n"tree":\n"((\'A x\':1{0},B:2{1}):1{2},C:1{3});"}\n',
        "(('A x':1,B:2):1,C:1);\n",
    ),
    (
        "tread 'tree(s) from TNT, for data in x.tnt'\n(0 (1 (2 3 )))*\n((0 1 )(2 3 ));\nproc-;\n",
        "(0,(1,(2,3)));\n((0,1),(2,3));\n",
    ),
    ("Translate\n1 a,\n2 b;\ntree t = (1,2);\nEnd;\n", "(a,b);\n"),
    ("tree t = (a,b);\nutree u = (c,d);\n", "(a,b);\n(c,d);\n"),
    ("tree_id,id,parent\n7,0,-1\n8,0,-1\n7,1,0\n8,2,0\n", "(1)0;\n(2)0;\n"),
    ("record,node,parent\n0,b,a\n0,c,a\n1,b,x\n", "(b,c)a;\n(b)x;\n"),
    ("id,parent,name,tree_id\n1,,r,7\n2,1,a,\n3,1,b,\n", "(a,b)r;\n"),
    ("id,parent\na,r\nb,r\nid,parent\nc,r\nd,r\n", "(a,b)r;\n(c,d)r;\n"),
    ("id,parent\n1,\n2,1\nid,parent\n3,1\nid,parent\n1,\n4,1\n", "(2,3)1;\n(4)1;\n"),
    ("id,parent,name\n1,,r\n2,1,x\nid,parent,name\n1,,s\n2,1,y\n", "(x)r;\n(y)s;\n"),
    ("id,parent,name\n1,,r\n2,1,x\n\ufeffid,parent,name\n3,2,y\n", "((y)x)r;\n"),
]


@pytest.mark.parametrize("text, expected", READINGS, ids=range(len(READINGS)))
def test_a_file_reads_the_same_from_text_archive_and_excerpt(shell, text, expected):
    assert shell.newick(text) == expected
    for level in "123":
        shell.run(f"encode in --verify -f --level {level}", TREECODE_CHUNK_BYTES="20")
        assert shell.run("convert in.tc --to newick") == expected
    assert shell.newick(shell.run("decode in.tc --select 0: -o -")) == expected
    assert shell.newick(shell.on(text, "convert --to table")) == expected
    shell.run("decode in.tc --select -1 -o last")
    assert shell.run("convert last --to newick") == expected.splitlines(keepends=True)[-1]


@pytest.mark.parametrize(
    "text, flags, cause",
    [
        ("c a formula\np wcnf 2 2\n1 2 0\n2 1 0\n", "--from dimacs", "SAT formula"),
        ('{"name":"a","kid":{"name":"b"}}', "", "no lone node"),
        ('{"name":"a","right":{"name":"c"},"left":{"name":"b"}}', "", "left child"),
        ("tree_id,id,parent\n0,a,\n0,b,a\n1,c,a\n1,d,c\n", "", "in:4: the parent"),
        ("tread (a (b c )=95 );", "", "tags"),
        ("0 1 1\n0 1 3\n", "--from levels", "in:2: the level 3"),
        ("0 1 0.5 2\n2 4 0.7 3\n", "--from linkage", "in:2: the cluster 4"),
        ("0 1 0.5 2\n2 3 0.7 4\n", "--from linkage", "size 4"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused(shell, text, flags, cause):
    shell.newick(text, flags, 1)
    assert cause in shell.notes


def test_a_symmetric_file_gives_both_arcs(shell):
    graph = networkx.gnm_random_graph(9, 14, seed=1)
    matrix, texts = scipy.sparse.coo_array(networkx.to_numpy_array(graph)), []
    for symmetry in ["general", "symmetric"]:
        scipy.io.mmwrite(file := io.BytesIO(), matrix, symmetry=symmetry)
        texts.append(file.getvalue())
    lines = [f"{one + 1} {other + 1}\n" for one, other in graph.edges]
    texts += ["p edge 9 14\ne " + "e ".join(lines), "p tw 9 14\n" + "".join(lines)]
    assert len({shell.on(text, "convert --to digraph6") for text in texts}) == 1
    arcs = shell.on("p sp 9 14\na " + "a ".join(lines), "convert --to digraph6")
    assert arcs != shell.on(texts[0], "convert --to digraph6")


def saved(matrix, how):
    file = io.StringIO()
    if how == "savetxt":
        numpy.savetxt(file, matrix)
    elif how == "print":
        print(numpy.array2string(matrix, precision=15, max_line_width=200), file=file)
    else:
        pandas.DataFrame(matrix).to_csv(file, index=how == "index")
    return file.getvalue()


@pytest.mark.parametrize("how", ["savetxt", "print", "index", "csv"])
def test_a_linkage_matrix_has_scipys_cophenetic_distances(shell, how):
    matrix = hierarchy.linkage(numpy.random.default_rng(1).random((30, 3)), "average")
    tree = dendropy.Tree.get(data=shell.newick(saved(matrix, how)), schema="newick")
    assert "linkage matrix" in shell.notes
    distances, expected = tree.phylogenetic_distance_matrix(), hierarchy.cophenet(matrix)
    taxa = sorted(tree.taxon_namespace, key=lambda taxon: int(taxon.label))
    found = [[distances(one, other) / 2 for other in taxa] for one in taxa]
    assert numpy.allclose(found, squareform(expected), rtol=1e-12, atol=0)


def test_levels_are_the_depths_in_preorder(shell):
    trees = shell.run("generate --nodes 40 --count 9")
    levels = shell.on(trees, "convert --to levels")
    for parents, line in zip(trees.splitlines(), levels.splitlines(), strict=True):
        edges = [(int(parent), node) for node, parent in enumerate(parents.split())]
        graph = networkx.DiGraph(edges)
        depths = networkx.shortest_path_length(graph, -1)
        order = list(networkx.dfs_preorder_nodes(graph, -1))[1:]
        assert line.split() == [str(depths[node] - 1) for node in order]
    assert shell.on(levels, "convert --from levels --to dyck") == shell.on(
        trees, "convert --to dyck"
    )
    assert shell.newick("1 2 3 2\n", "--from levels") == "((2)1,3)0;\n"
    shell.newick("0 1 1 1\n0 1 2 3\n")
    assert "--from levels" not in shell.notes


@pytest.mark.parametrize("code", ["phylo2vec", "ola"])
def test_a_vector_may_have_an_entry_on_each_line(shell, code):
    vector = shell.on("(((a,e),(b,f)),(c,d));", f"convert --to {code}")
    column = vector.replace(" ", "\n")
    assert shell.newick(column, f"--from {code}") == shell.newick(vector, f"--from {code}")
    shell.on(column, f"encode --from {code} --level 2 --verify")


def test_rows_selected_from_several_tables_have_one_header_unless_ids_clash(shell):
    header = "id,parent,name\n"
    tables = {"a": "1,,r\n2,1,x\n", "b": "3,,s\n4,3,y\n", "c": "1,,t\n2,1,z\n"}
    for name, rows in tables.items():
        shell.write(name, header + rows)
    shell.write("d", "parent,id\n,5\n")
    shell.run("encode a b c d")
    shell.run("merge a.tc b.tc c.tc d.tc -o all.tc")
    assert shell.run("decode all.tc --select :2 -o -") == header + tables["a"] + tables["b"]
    assert shell.newick(shell.run("decode all.tc --select :3 -o -")) == "(x)r;\n(y)s;\n(z)t;\n"
    shell.run("decode all.tc --select 2: -o out", 1)


def test_a_lowered_limit_gives_smaller_blocks_of_graph6(shell):
    graphs = [networkx.gnp_random_graph(40, 0.95, seed=seed) for seed in range(300)]
    text = b"".join(networkx.to_graph6_bytes(graph, header=False) for graph in graphs)
    shell.on(text, "encode --max-block-size 200K --level 2")
    assert json.loads(shell.run("info in.tc --json --max-block-size 200K"))["blocks"] > 1
