"""The Python package, against networkx, igraph and NumPy."""

import gzip
import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import dendropy
import igraph
import networkx
import numpy as np
import pyarrow
import pytest
from test_peers import ROOT
from test_peers import treecode as command

import treecode
from treecode import Graph, Ragged, pram

TREES = treecode.generate(32, 3000, seed=1)
POSTERIOR = ROOT / "datasets/posterior.t"


def test_names_stay_with_their_trees_in_a_folder_of_mixed_formats(tmp_path):
    (folder := tmp_path / "mixed").mkdir()
    files = {"a.parents": "-1 0 0 1\n", "b.nwk": "(x:1,y:2)r;\n", "c.parents": "-1 0 1\n"}
    for name, text in files.items():
        (folder / name).write_text(text)
    archive = treecode.Archive(treecode.encode_file(folder).path)
    expected = [None, ["r", "x", "y"], None]
    (forest,) = archive.batches(3)
    for trees in [archive, forest, [archive[record] for record in range(3)]]:
        assert [tree.names for tree in trees] == expected
    assert forest.names == [""] * 4 + ["r", "x", "y"] + [""] * 3
    assert list(np.flatnonzero(forest.lengths > 0)) == [5, 6]


def test_the_ending_of_an_output_is_followed_and_a_burnin_dropped(tmp_path):
    (source := tmp_path / "in.nwk").write_text("(a,b);\n(c,d);\n")
    treecode.convert_file(source, tmp_path / "out.tsv.gz", to="table", burnin="50%")
    rows = gzip.decompress((tmp_path / "out.tsv.gz").read_bytes()).decode().splitlines()
    assert [row.split("\t")[2] for row in rows] == ["name", "", "c", "d"]


def edges(parents):
    return sorted(sorted(edge) for edge in enumerate(parents.tolist()) if edge[1] >= 0)


@pytest.mark.parametrize("nodes", [2, 3, 32, 65, 1000])
def test_prufer_is_that_of_networkx_and_igraph(nodes):
    trees = treecode.generate(nodes, 40, seed=nodes)
    words = treecode.encode(trees)
    for tree, word, back in zip(trees, words.tolist(), treecode.decode(words), strict=True):
        assert word == networkx.to_prufer_sequence(treecode.to_networkx(tree))
        assert word == igraph.Graph(edges(tree)).to_prufer() == treecode.encode(tree).tolist()
        assert edges(back) == sorted(map(sorted, igraph.Graph.Prufer(word).get_edgelist()))
        assert np.array_equal(back, treecode.from_networkx(networkx.from_prufer_sequence(word)))


def test_any_layout_gives_the_same_words():
    expected = treecode.encode(TREES, "deo-rooted")
    assert expected.dtype == np.int32
    assert np.array_equal(treecode.decode(expected, "deo-rooted"), TREES)
    own_root = np.where(TREES < 0, np.arange(32), TREES)
    layouts = [TREES.astype(dtype) for dtype in ["i1", ">i2", ">i4", "i8", "u4", "u8"]]
    layouts += [own_root.astype("u1"), own_root, np.asfortranarray(TREES), TREES.tolist()]
    layouts += [np.repeat(TREES, 2, axis=1)[:, ::2], TREES[::-1].copy()[::-1]]
    layouts += [np.frombuffer(b"." + TREES.tobytes(), np.int32, offset=1).reshape(TREES.shape)]
    for layout in layouts:
        assert np.array_equal(treecode.encode(layout, "deo-rooted"), expected)
    for strategy, threads in [("pram", 3), ("sequential", 1)]:
        found = treecode.encode(TREES, "deo-rooted", strategy=strategy, threads=threads)
        assert np.array_equal(found, expected)
    assert treecode.encode(TREES[:0]).shape == (0, 30)
    assert treecode.decode([]).tolist() == [1, -1]


@pytest.mark.parametrize("code", ["prufer-rooted", "dyck", "separator"])
def test_ragged_batches(code):
    trees = [treecode.generate(1 + index % 50, seed=index).tolist() for index in range(2000)]
    words = [treecode.encode(tree, code).tolist() for tree in trees]
    arrow = pyarrow.array(trees)
    for batch in [trees, Ragged(arrow.values.to_numpy(), arrow.offsets.to_numpy())]:
        assert [word.tolist() for word in treecode.encode(batch, code)] == words
    chunks = pyarrow.chunked_array([arrow[5:9], arrow[9:]])
    for batch in [arrow[5:], chunks]:
        assert treecode.encode(batch, code).to_pylist() == words[5:]
    back = treecode.decode(pyarrow.array(words), code).to_pylist()
    assert back == [treecode.decode(word, code).tolist() for word in words]


def test_generate_and_every_code_agree_with_the_command():
    text = command("generate", "--nodes", 7, "--count", 9, "--shape", "binary", "--seed", 4)
    trees = treecode.generate(7, 9, shape="binary", seed=4)
    assert text.split() == [b"%d" % parent for parent in trees.flat]
    outside = {"cograph", "series-parallel", "triangulation", "ktree-renyi"}
    outside |= {"polyhedron", "biconnected"}
    for code in set(treecode.CODES) - outside:
        words = ["".join(map(str, word)).encode() for word in treecode.encode(trees, code)]
        assert words == command("convert", "-", "--to", code, stdin=text).replace(b" ", b"").split()


def test_exceptions_carry_the_index_of_the_first_fault():
    trees = TREES.astype(np.int64)
    trees[2500, 0], trees[2900, 0] = 2**32 + 1, 40
    cases = [
        (treecode.NotATreeError, 2500, "4294967297", lambda: treecode.encode(trees)),
        (treecode.NotATreeError, 1, "cycle", lambda: treecode.encode([[-1, 0, 0], [-1, 2, 1]])),
        (treecode.NotATreeError, 0, "at least 2", lambda: treecode.encode([-1])),
        (treecode.OutsideClassError, 0, "one child", lambda: treecode.encode([-1, 0], "reduced")),
        (treecode.CodewordError, 1, "9", lambda: treecode.decode([[0], [9]])),
    ]
    for kind, index, cause, call in cases:
        with pytest.raises(kind, match=cause) as caught:
            call()
        assert pickle.loads(pickle.dumps(caught.value)).index == index
    for kind, call in [
        (TypeError, lambda: treecode.encode([-1.0, 0.5])),
        (ValueError, lambda: treecode.encode(TREES, "pruefer")),
        (ValueError, lambda: treecode.encode(TREES[None])),
        (ValueError, lambda: treecode.encode(Ragged(TREES[0], np.array([0, 99])))),
        (ValueError, lambda: treecode.encode(pyarrow.array([[None, 0]]))),
        (TypeError, lambda: treecode.encode_file(POSTERIOR, bets=True)),
        (FileNotFoundError, lambda: treecode.info("absent")),
        (treecode.ArchiveError, lambda: treecode.open(POSTERIOR)),
    ]:
        with pytest.raises(kind):
            call()


def test_graphs():
    wheel = networkx.wheel_graph(9)
    word = treecode.encode_graph(Graph(9, list(wheel.edges)), "planar-map")
    back = treecode.to_networkx(treecode.decode_graph(word, "planar-map"))
    assert networkx.is_isomorphic(back, wheel)
    arcs = Graph(3, [[0, 1], [0, 1], [2, 0]], directed=True)
    back = treecode.to_networkx(
        treecode.decode_graph(treecode.encode_graph(arcs, "motifs"), "motifs")
    )
    assert back.is_directed() and sorted(back.edges()) == [(0, 1), (0, 1), (2, 0)]
    with pytest.raises(treecode.OutsideClassError, match="not planar"):
        treecode.encode_graph(Graph(5, list(networkx.complete_graph(5).edges)), "turan")
    assert np.array_equal(
        treecode.from_networkx(treecode.to_networkx(TREES[0], directed=True)), TREES[0]
    )
    assert treecode.from_networkx(networkx.path_graph("abc"), "b").tolist() == [1, -1, 1]
    with pytest.raises(treecode.NotATreeError):
        treecode.from_networkx(wheel)


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("archive") / "posterior.tc"
    assert treecode.encode_file(POSTERIOR, path).records == 500
    return treecode.open(path)


def test_an_archive_has_the_names_and_lengths_that_dendropy_reads(archive):
    theirs = dendropy.TreeList.get(path=POSTERIOR, schema="nexus", preserve_underscores=True)
    for tree, peer in zip(archive, theirs, strict=True):
        nodes = list(peer.preorder_node_iter())
        assert tree.names == [node.taxon.label if node.taxon else "" for node in nodes]
        assert tree.lengths[1:].tolist() == [node.edge.length for node in nodes[1:]]
        assert tree.parents[1:].tolist() == [nodes.index(node.parent_node) for node in nodes[1:]]
    graph = treecode.to_networkx(archive[-1])
    assert graph.size("length") == pytest.approx(theirs[-1].length())


def test_an_archive_is_a_sequence_that_pickles(archive):
    lines = [line for line in POSTERIOR.read_bytes().splitlines(True) if b"tree gen" in line]
    assert list(archive.texts()) == lines
    view = pickle.loads(pickle.dumps(archive[100:][::-7]))
    assert list(view.texts()) == lines[100:][::-7] and view.text(-1) == lines[100:][::-7][-1]
    batches = list(view.batches(25))
    assert [len(batch) for batch in batches] == [25, 25, 8]
    assert batches[1][2].names == view[27].names
    assert len(treecode.encode(batches[0].parents, "free-tree")) == 25
    with pytest.raises(IndexError):
        archive[500]


def test_file_jobs(archive, tmp_path):
    text = tmp_path / "posterior.t"
    assert treecode.decode_file(archive.path, text).bytes_written == POSTERIOR.stat().st_size
    assert text.read_bytes() == POSTERIOR.read_bytes()
    with pytest.raises(FileExistsError):
        treecode.decode_file(archive.path, text)
    treecode.convert_file(text, tmp_path / "words.npy", to="prufer", select=slice(100, None, 4))
    parents = [tree.parents for tree in archive[100::4]]
    assert np.array_equal(np.load(tmp_path / "words.npy"), treecode.encode(parents))
    assert (
        treecode.info(treecode.merge([archive.path] * 2, tmp_path / "two").path)["records"] == 1000
    )
    text.write_text("-1 0\n\n-1 5\n")
    with pytest.raises(treecode.FormatError) as caught:
        treecode.encode_file(text)
    assert (caught.value.index, caught.value.line, caught.value.path) == (1, 3, text)


def test_levels_are_those_of_the_command(tmp_path):
    source = ROOT / "datasets/posterior.t"
    for level in [1, 2, 3]:
        path = treecode.encode_file(source, tmp_path / f"{level}.tc", level=level).path
        assert path.read_bytes() == command("encode", source, "--level", str(level), "-o", "-")
    for options in [{"level": 0}, {"level": 300}, {"level": 2, "best": True}]:
        with pytest.raises(ValueError, match="level"):
            treecode.encode_file(source, tmp_path / "refused.tc", **options)


def test_the_primitives_agree_with_numpy():
    random = np.random.default_rng(1)
    keys = random.integers(-(2**40), 2**40, 100_000)
    small = np.abs(keys) % 99
    assert np.array_equal(pram.exclusive_sum(keys), np.cumsum(keys) - keys)
    assert np.array_equal(pram.sort_keys(keys), np.sort(keys))
    assert np.array_equal(pram.compact(keys, small < 9), keys[small < 9])
    order = pram.sort_pairs(small, np.arange(len(keys)))[1]
    assert np.array_equal(order, np.argsort(small, kind="stable"))
    successors = np.full(len(keys), -1)
    successors[order[:-1]] = order[1:]
    assert np.array_equal(pram.rank_lists(successors)[order], np.arange(len(keys))[::-1])
    below = [(small[:at] < small[at]).sum() for at in range(500)]
    assert pram.count_smaller_before(small[:500]).tolist() == below
    tour, graph = pram.EulerTour(TREES[0]), treecode.to_networkx(TREES[0])
    assert dict(enumerate(tour.depths())) == networkx.shortest_path_length(graph, tour.root)
    assert sorted(tour.centres()) == sorted(networkx.center(graph))
    assert np.array_equal(tour.fold_subtrees(np.ones(32)), tour.subtree_sizes())
    with pytest.raises(ValueError, match="cycle"):
        pram.rank_lists([1, 0])


def in_child(archive):
    return treecode.encode(TREES, threads=2).sum(), treecode.encode(TREES).sum(), archive[3].names


def test_it_survives_fork(archive):
    expected = in_child(archive)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(in_child, [archive]).get(60) == expected


ENDLESS = """
import os, sys, threading, treecode
def feed():
    with open("pipe", "wb") as pipe:
        pipe.write(b"-1 0 0\\n" * 1_000_000)
        print("running", flush=True)
        while True:
            pipe.write(b"-1 0 0\\n" * 10_000)
os.mkfifo("pipe")
threading.Thread(target=feed, daemon=True).start()
try:
    treecode.encode_file("pipe", "out")
except KeyboardInterrupt:
    os._exit(7)
"""


def test_a_job_lets_other_threads_run_and_answers_ctrl_c(tmp_path):
    arguments = [sys.executable, "-c", ENDLESS]
    with subprocess.Popen(arguments, cwd=tmp_path, stdout=subprocess.PIPE) as child:
        watchdog = threading.Timer(60, child.kill)
        watchdog.start()
        assert child.stdout.readline() == b"running\n"
        time.sleep(0.1)
        child.send_signal(signal.SIGINT)
        assert child.wait() == 7
        watchdog.cancel()
    assert [path.name for path in tmp_path.iterdir()] == ["pipe"]


def test_the_command_is_installed():
    installed = Path(sys.executable).with_name("treecode")
    arguments = ["convert", POSTERIOR, "--to", "newick", "-q"]
    assert subprocess.check_output([installed, *arguments]) == command(*arguments[:-1])
    assert subprocess.run([installed, "nonsense"], capture_output=True).returncode == 2


def test_folders_and_several_inputs(tmp_path):
    folder = tmp_path / "genes"
    folder.mkdir()
    for name in "ab":
        (folder / f"{name}.nwk").write_text(f"({name}[1],x);\n")
    archive = treecode.encode_file(folder).path
    assert [file["path"].name for file in treecode.info(archive)["files"]] == ["a.nwk", "b.nwk"]
    assert treecode.open(archive)[1].names == ["", "b", "x"]
    treecode.decode_file(archive, tmp_path / "one", file="b.nwk")
    treecode.decode_file(archive, tmp_path / "all")
    sources = [tmp_path / "one", tmp_path / "all"]
    treecode.convert_file(sources, tmp_path / "out", to="newick", annotations=True)
    assert (tmp_path / "out").read_text() == "(b[1],x);\n(a[1],x);\n(b[1],x);\n"
