"""Real tools write known trees with their usual options, and treecode must read them rightly."""

import io
import json
import os
import shutil
import sqlite3
import subprocess

import dendropy
import igraph
import networkx as nx
import nltk
import numpy
import pandas
import pytest
import scipy.io
from Bio import Phylo
from known_trees import canonical, convert, random_tree, read, root_of, unrooted
from test_peers import treecode

LABELS = {
    "from0": lambda node: node,
    "gaps": lambda node: 7 * node + 10,
    "names": lambda node: f"n{node}x",
}
# The larger has more rows than detection examines.
SIZES = [9, 5000]


def needs(program):
    is_missing = not shutil.which(program) and not os.environ.get("CI")
    return pytest.mark.skipif(is_missing, reason=f"{program} is not installed")


def check(path, trees, form=canonical, **kept):
    found = read(path)
    # pytest would take minutes to show how two long texts differ.
    is_right = [form(tree, **kept) for tree in found] == [form(tree, **kept) for tree in trees]
    assert is_right, path.read_text()[:300]
    archive = treecode("encode", path, "-o", "-", "--verify")
    assert treecode("decode", "-", stdin=archive) == path.read_bytes()
    for source, stdin in [(path, b""), ("-", archive)]:
        info = json.loads(treecode("info", "--json", source, stdin=stdin))
        assert (info["records"], info["nodes"]) == (len(trees), sum(map(len, trees)))


def text(write):
    return lambda subject, path: path.write_text(write(subject))


def frame(graph):
    return nx.to_pandas_edgelist(graph)


def in_igraph(graph):
    return igraph.Graph.TupleList(
        ((str(one), str(other), weight) for one, other, weight in graph.edges(data="weight")),
        weights=True,
    )


# Each writer, with whether it keeps the weights.
EDGE_WRITERS = {
    "nx": (nx.write_edgelist, True),
    "nx-bare": (lambda g, p: nx.write_edgelist(g, p, data=False), False),
    "nx-weight": (lambda g, p: nx.write_edgelist(g, p, data=["weight"]), True),
    "nx-commas": (lambda g, p: nx.write_edgelist(g, p, delimiter=","), True),
    "nx-weighted": (nx.write_weighted_edgelist, True),
    "nx-weighted-tabs": (lambda g, p: nx.write_weighted_edgelist(g, p, delimiter="\t"), True),
    "nx-printed": (text(lambda g: f"{g.edges}\n"), False),
    "nx-repr": (text(lambda g: repr(g.edges)), False),
    "nx-printed-data": (text(lambda g: f"{list(g.edges(data=True))}\n"), True),
    "nx-printed-weights": (text(lambda g: f"{g.edges(data='weight')}\n"), True),
    "json-pairs": (text(lambda g: json.dumps(list(g.edges), indent=1)), False),
    "pandas": (lambda g, p: frame(g).to_csv(p), True),
    "pandas-no-index": (lambda g, p: frame(g).to_csv(p, index=False), True),
    "pandas-no-header": (lambda g, p: frame(g).to_csv(p, header=False), True),
    "pandas-tabs": (lambda g, p: frame(g).to_csv(p, sep="\t"), True),
    "pandas-german": (lambda g, p: frame(g).to_csv(p, sep=";", decimal=","), True),
    "pandas-quoted": (lambda g, p: frame(g).to_csv(p, quoting=1), True),
    "pandas-ends": (lambda g, p: frame(g)[["source", "target"]].to_csv(p), False),
    "pandas-string": (text(lambda g: frame(g).to_string()), True),
    "pandas-markdown": (text(lambda g: frame(g).to_markdown(floatfmt=".10g")), True),
    "igraph-ncol": (lambda g, p: in_igraph(g).write_ncol(str(p)), True),
    "igraph-ncol-bare": (lambda g, p: in_igraph(g).write_ncol(str(p), weights=None), False),
    "igraph-lgl": (lambda g, p: in_igraph(g).write_lgl(str(p)), True),
}


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("writer", EDGE_WRITERS)
def test_edge_lists(writer, labels, size, tmp_path):
    tree, (write, lengths) = random_tree(size, LABELS[labels]), EDGE_WRITERS[writer]
    write(tree.to_undirected(), tmp_path / "file")
    check(tmp_path / "file", [tree], unrooted, lengths=lengths)


def write_matrix(graph, path, **options):
    with path.open("wb") as file:
        scipy.io.mmwrite(file, nx.to_scipy_sparse_array(graph), **options)


def write_flow_problem(graph, path):
    network = in_igraph(graph)
    network.write_dimacs(str(path), source=0, target=1, capacity=network.es["weight"])


NUMBERED_WRITERS = {
    "numpy": (lambda g, p: numpy.savetxt(p, list(g.edges)), False),
    "numpy-integers": (lambda g, p: numpy.savetxt(p, list(g.edges), "%d", header="u v"), False),
    "numpy-weights": (lambda g, p: numpy.savetxt(p, list(g.edges(data="weight"))), True),
    "numpy-printed": (
        text(lambda g: numpy.array2string(numpy.array(g.edges), threshold=99999)),
        False,
    ),
    "igraph": (lambda g, p: in_igraph(g).write_edgelist(str(p)), False),
    "igraph-dimacs": (write_flow_problem, True),
    "matrix-market": (write_matrix, True),
    "matrix-market-general": (lambda g, p: write_matrix(g, p, symmetry="general"), True),
    "matrix-market-pattern": (lambda g, p: write_matrix(g, p, field="pattern"), False),
}


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("writer", NUMBERED_WRITERS)
def test_numbered_edge_lists(writer, size, tmp_path):
    tree, (write, lengths) = random_tree(size, LABELS["from0"]), NUMBERED_WRITERS[writer]
    write(tree.to_undirected(), tmp_path / "file")
    check(tmp_path / "file", [tree], unrooted, names=False, lengths=lengths)


PARENT_WRITERS = {
    "column": numpy.savetxt,
    "integers": lambda p, parents: numpy.savetxt(p, parents, "%d", header="parent"),
    "row": lambda p, parents: numpy.savetxt(p, [parents], "%d", delimiter=","),
    "series": lambda p, parents: pandas.Series(parents).to_csv(p),
    "named-series": lambda p, parents: pandas.Series(parents, name="parent").to_csv(p),
    "no-index": lambda p, parents: pandas.Series(parents, name="parent").to_csv(p, index=False),
}


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("writer", PARENT_WRITERS)
def test_parent_arrays(writer, size, tmp_path):
    tree = random_tree(size, LABELS["from0"])
    PARENT_WRITERS[writer](tmp_path / "file", [next(iter(tree.pred[n]), -1) for n in range(size)])
    check(tmp_path / "file", [tree], lengths=False)


def staff(size):
    """A tree in which some names have blanks and one is missing, and its rows."""
    tree = random_tree(size, lambda node: node + 1)
    names = {node: f"Room {node} é" if node % 3 else f"n{node}" for node in tree} | {2: None}
    nx.set_node_attributes(tree, {node: name or "" for node, name in names.items()}, "name")
    above = {child: (parent, weight) for parent, child, weight in tree.edges(data="weight")}
    rows = [(n, above.get(n, [None])[0], names[n], above.get(n, [0, None])[1]) for n in tree]
    return tree, rows


TABLE_WRITERS = {
    "csv": lambda f: f.to_csv(),
    "no-index": lambda f: f.to_csv(index=False),
    "na": lambda f: f.to_csv(index=False, na_rep="NA"),
    "null": lambda f: f.to_csv(index=False, sep="\t", na_rep="NULL"),
    "german": lambda f: f.to_csv(sep=";", decimal=","),
    "quoted": lambda f: f.to_csv(index=False, quoting=2),
    "bars": lambda f: f.to_csv(index=False, sep="|"),
    "staff": lambda f: f.rename(columns={"id": "employee", "parent_id": "reports_to"}).to_csv(),
    "shuffled": lambda f: f.sample(frac=1, random_state=1).to_csv(),
    **{
        style: lambda f, style=style: f.to_markdown(index=False, tablefmt=style, floatfmt=".10g")
        for style in ["pipe", "psql", "grid", "simple", "fancy_grid", "presto", "orgtbl"]
    },
}


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("writer", TABLE_WRITERS)
def test_tables_of_pandas(writer, size, tmp_path):
    tree, rows = staff(size)
    table = pandas.DataFrame(rows, columns=["id", "parent_id", "name", "length"])
    (tmp_path / "file").write_text(TABLE_WRITERS[writer](table), encoding="utf-8")
    check(tmp_path / "file", [tree])


@needs("sqlite3")
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(
    "mode",
    ["-header", "-header -csv", "-header -tabs", "-header -column", "-markdown", "-table", "-box"]
    + ["-header -nullvalue NULL", "-list", "-csv"],
)
def test_tables_of_sqlite(mode, size, tmp_path):
    tree, rows = staff(size)
    with sqlite3.connect(tmp_path / "db") as database:
        database.execute("create table t (id, parent_id, name, length)")
        database.executemany("insert into t values (?, ?, ?, ?)", rows)
    with (tmp_path / "file").open("wb") as file:
        subprocess.run(["sqlite3", *mode.split(), tmp_path / "db", "select * from t"], stdout=file)
    # Without a header, nothing shows that the last column has lengths.
    check(tmp_path / "file", [tree], lengths=mode not in ["-list", "-csv"])


def phylogenies(size):
    """Three trees on the same tips, with no inner names, and their Newick."""
    trees, lines = [], []
    for seed in range(3):
        tree = random_tree(size, LABELS["from0"], seed)
        tree.add_edges_from(((node, f"t{node}") for node in range(size)), weight=1.5)
        tree.add_edges_from(((node, f"u{node}") for node in range(size)), weight=0.25)
        nx.set_node_attributes(tree, dict.fromkeys(range(size), ""), "name")

        def spell(node, tree=tree):
            children = [f"{spell(child)}:{edge['weight']}" for child, edge in tree[node].items()]
            return f"({','.join(children)})" if children else node

        trees.append(tree)
        lines.append(spell(root_of(tree)) + ";")
    return trees, lines


def by_biopython(schema):
    return lambda lines, p: Phylo.write(
        Phylo.parse(io.StringIO("\n".join(lines)), "newick"), p, schema
    )


def by_dendropy(schema, **options):
    def write(lines, path):
        trees = dendropy.TreeList.get(data="".join(lines), schema="newick", rooting="force-rooted")
        trees.write(path=path, schema=schema, **options)

    return write


def genes(lines, ending=""):
    return pandas.DataFrame({"gene": ["a (b, c)", "d", "e"], "tree": [t + ending for t in lines]})


PHYLOGENY_WRITERS = {
    "biopython-newick": by_biopython("newick"),
    "biopython-nexus": by_biopython("nexus"),
    "biopython-phyloxml": by_biopython("phyloxml"),
    "dendropy-newick": by_dendropy("newick"),
    "dendropy-nexus": by_dendropy("nexus"),
    "dendropy-translate": by_dendropy("nexus", translate_tree_taxa=True),
    "pandas": lambda lines, p: genes(lines).to_csv(p),
    "pandas-line-ends": lambda lines, p: genes(lines, "\n").to_csv(p, index=False),
    "pandas-tabs": lambda lines, p: genes(lines).to_csv(p, sep="\t", index=False),
    "pandas-semicolons": lambda lines, p: genes(lines).to_csv(p, sep=";"),
    "pandas-json": lambda lines, p: genes(lines).to_json(p, orient="records", lines=True),
    "python-list": text(repr),
    "json-list": text(lambda lines: json.dumps([line + "\n" for line in lines], indent=2)),
    "no-semicolons": text(lambda lines: "\n".join(line[:-1] for line in lines)),
}


@pytest.mark.parametrize("size", [3, 400])
@pytest.mark.parametrize("writer", PHYLOGENY_WRITERS)
def test_phylogenies(writer, size, tmp_path):
    trees, lines = phylogenies(size)
    PHYLOGENY_WRITERS[writer](lines, tmp_path / "file")
    check(tmp_path / "file", trees)


# R code that writes `trees`, or their Newick `lines`, to the file `f`.
APE_WRITERS = {
    "newick": "write.tree(trees, f)",
    "named": "write.tree(trees, f, tree.names = TRUE)",
    "nexus": "write.nexus(trees, file = f)",
    "untranslated": "write.nexus(trees, file = f, translate = FALSE)",
    "printed": "capture.output(print(lines), file = f)",
    "list": "capture.output(print(as.list(lines)), file = f)",
    "named-vector": "capture.output(print(setNames(lines, c('a', 'b', 'c'))), file = f)",
    "dput": "dput(lines, f)",
    "csv": "write.csv(data.frame(gene = 1:3, tree = lines), f)",
    "csv2": "write.csv2(data.frame(gene = 1:3, tree = lines), f)",
    "unquoted": "write.csv(data.frame(gene = 1:3, tree = lines), f, quote = FALSE)",
    "table": "write.table(lines, f)",
}
# R code that writes the first tree's `edges` or `nodes`.
APE_TABLE_WRITERS = {
    "edge-matrix": "write.csv(trees[[1]]$edge, f)",
    "edge-table": "write.table(trees[[1]]$edge, f)",
    "edge-bare": "write.table(trees[[1]]$edge, f, row.names = FALSE, col.names = FALSE)",
    "edge-lengths": "write.csv(cbind(trees[[1]]$edge, trees[[1]]$edge.length), f)",
    "edge-frame": "write.table(edges, f, quote = FALSE, sep = '\\t')",
    "edge-printed": "capture.output(print(edges), file = f)",
    "nodes": "write.csv(nodes, f)",
    "nodes-table": "write.table(nodes, f)",
    "nodes-printed": "capture.output(print(nodes), file = f)",
}


@pytest.fixture(scope="module")
def by_ape(tmp_path_factory):
    folder, (trees, lines) = tmp_path_factory.mktemp("ape"), phylogenies(6)
    (folder / "given").write_text("\n".join(lines))
    script = """library(ape); trees <- read.tree('given'); lines <- write.tree(trees)
        t <- trees[[1]]
        edges <- data.frame(from = t$edge[, 1], to = t$edge[, 2], weight = t$edge.length)
        nodes <- data.frame(parent = c(t$edge[, 1], NA), node = c(t$edge[, 2], Ntip(t) + 1),
            branch.length = c(t$edge.length, NA))
        nodes$label <- t$tip.label[nodes$node]
    """
    for name, code in (APE_WRITERS | APE_TABLE_WRITERS).items():
        script += f"f <- '{name}'; {code}\n"
    subprocess.run(["Rscript", "-"], input=script.encode(), cwd=folder, check=True)
    return folder, trees


@needs("Rscript")
@pytest.mark.parametrize("writer", APE_WRITERS | APE_TABLE_WRITERS)
def test_files_of_ape(writer, by_ape):
    folder, trees = by_ape
    if writer.startswith("edge"):
        lengths = writer in ["edge-lengths", "edge-frame", "edge-printed"]
        check(folder / writer, trees[:1], unrooted, names=False, lengths=lengths)
    else:
        check(folder / writer, trees if writer in APE_WRITERS else trees[:1])


def phrase(tree, node):
    return nltk.Tree(node, [phrase(tree, child) for child in tree[node]]) if tree[node] else node


def dependencies(tree, style):
    place = {node: number for number, node in enumerate(tree, 1)}
    rows = [f"{n}\tNN\t{place.get(next(iter(tree.pred[n]), None), 0)}\tROOT" for n in tree]
    return nltk.DependencyGraph(rows).to_conll(style) + "\n"


OTHER_WRITERS = {
    "nltk": lambda t: f"{phrase(t, root_of(t))}\n",
    "nltk-one-line": lambda t: phrase(t, root_of(t)).pformat(margin=10**9) + "\n",
    "nltk-square": lambda t: phrase(t, root_of(t)).pformat(parens="[]") + "\n",
    "nltk-conll": lambda t: dependencies(t, 10),
    "nltk-malt": lambda t: dependencies(t, 4),
    "nltk-three-columns": lambda t: dependencies(t, 3),
    "nx-json": lambda t: json.dumps(nx.tree_data(t, root_of(t))) + "\n",
    "nx-json-indented": lambda t: json.dumps(nx.tree_data(t, root_of(t)), indent=2),
}


@pytest.mark.parametrize("writer", OTHER_WRITERS)
def test_treebanks_and_json(writer, tmp_path):
    trees = [random_tree(size, LABELS["names"]) for size in [9, 3, 60]]
    (tmp_path / "file").write_text("".join(map(OTHER_WRITERS[writer], trees)))
    check(tmp_path / "file", trees, lengths=False)


UNREAD = {
    "GraphML": nx.write_graphml,
    "GEXF": nx.write_gexf,
    "GML": nx.write_gml,
    "Pajek": nx.write_pajek,
    "an adjacency list": nx.write_adjlist,
    "a graph as JSON": text(lambda g: json.dumps(nx.node_link_data(g, edges="links"))),
    "Graphviz": lambda g, p: in_igraph(g).write_dot(str(p)),
    "NeXML": lambda _, p: by_dendropy("nexml")(["(a,b);"], p),
    "a Parquet": lambda g, p: frame(g).to_parquet(p),
    "a Python pickle": lambda g, p: frame(g).to_pickle(p),
}


@pytest.mark.parametrize("name", UNREAD)
def test_a_format_that_is_not_read_is_named(name, tmp_path):
    UNREAD[name](random_tree(9, LABELS["names"]), tmp_path / "file")
    run = convert(tmp_path / "file")
    assert run.returncode == 1 and f"this is {name}" in run.stderr.decode()


def test_others_read_our_phyloxml_and_json(tmp_path):
    trees, lines = phylogenies(40)
    (tmp_path / "file").write_text("\n".join(lines))
    written = convert(tmp_path / "file", to="phyloxml").stdout
    Phylo.write(Phylo.parse(io.BytesIO(written), "phyloxml"), tmp_path / "again", "newick")
    assert list(map(canonical, read(tmp_path / "again"))) == list(map(canonical, trees))

    def spell(node):
        children = ",".join(map(spell, node.get("children", [])))
        return f"{f'({children})' if children else node['name']}:{node.get('length', '')}"

    objects = convert(tmp_path / "file", to="json").stdout.splitlines()
    assert [spell(json.loads(line))[:-1] + ";" for line in objects] == lines
