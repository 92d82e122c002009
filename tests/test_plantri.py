"""The codes of maps on plantri's output, and the embeddings against networkx."""

import importlib.metadata
import itertools
import subprocess

import networkx
import pytest
from test_peers import treecode

HEADER = b">>planar_code<<"
CODES = ["turan", "turan-tight", "planar-map", "separator"]


def plantri(options):
    files = importlib.metadata.files("passagemath-plantri")
    program = next(file for file in files if file.parts[-2:] == ("bin", "plantri")).locate()
    return subprocess.run([program, *options.split()], capture_output=True, check=True).stdout


def lists(file):
    entries = iter(file.removeprefix(HEADER))
    return [[list(itertools.takewhile(bool, entries)) for _ in range(nodes)] for nodes in entries]


def cycles(rotations):
    return [min(own[turn:] + own[:turn] for turn in range(len(own))) for own in rotations]


@pytest.mark.parametrize(
    "options", ["11", "-p 8", "-pc1m1 6", "-q 14", "-d 10", "-c2 8", "-c2d 8", "-Q 8", "-c1 6"]
)
def test_output_of_plantri_comes_back(options):
    file = plantri(options)
    maps = lists(file)
    assert maps
    assert treecode("convert", "-", "--to", "planar-code", stdin=file) == file
    for code in ["auto", *CODES]:
        archive = treecode("encode", "-", "--code", code, stdin=file)
        assert treecode("decode", "-", stdin=archive) == file
    for code in CODES + ["triangulation"] * (options == "11"):
        words = treecode("convert", "-", "--to", code, "--base-size", 6, stdin=file)
        assert len(set(words.split())) == len(maps)
        back = treecode("convert", "-", "--from", code, "--to", "planar-code", stdin=words)
        # Both programs number the nodes breadth first.
        assert list(map(cycles, lists(back))) == list(map(cycles, maps))


def test_embeddings_are_valid_for_networkx():
    graphs = [networkx.gnm_random_graph(30, 30 + seed % 16, seed) for seed in range(400)]
    text = b"".join(networkx.to_graph6_bytes(graph, header=False) for graph in graphs)
    maps = lists(treecode("convert", "-", "--to", "planar-code", "--keep-going", stdin=text))
    planar = [graph for graph in graphs if networkx.is_planar(graph)]
    assert 50 < len(planar) < 350
    for graph, rotations in zip(planar, maps, strict=True):
        embedding = networkx.PlanarEmbedding()
        embedding.set_data({v: [w - 1 for w in own] for v, own in enumerate(rotations)})
        embedding.check_structure()
        assert set(map(frozenset, embedding.edges)) == set(map(frozenset, graph.edges))
