"""The format npy against NumPy."""

import io
import subprocess

import numpy as np
import pytest
from test_peers import TREECODE
from test_peers import treecode as command

import treecode

TREES = treecode.generate(100, 6000, seed=1)


def saved(array, version=None):
    file = io.BytesIO()
    np.lib.format.write_array(file, array, version)
    return file.getvalue()


def loaded(*arguments, stdin):
    return np.load(io.BytesIO(command(*arguments, stdin=stdin)))


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["i1", "u1", "<i2", ">u2", "<i4", ">i4", "<u4", "<i8", ">u8"])
def test_any_integer_array_is_read_and_comes_back(dtype, order):
    array = TREES.astype(dtype, order=order)
    file = saved(array, (2, 0) if order == "F" else None)
    assert command("convert", "-", "--to", "npy", stdin=file) == saved(TREES)
    archive = command("encode", "-", stdin=file)
    assert command("decode", "-", stdin=archive) == file
    assert order == "F" or len(archive) < 1.02 * TREES.size * np.log2(100) / 8
    selected = loaded("decode", "-", "--select", "10%::7", stdin=archive)
    assert selected.dtype == array.dtype and np.array_equal(selected, array[600::7])


@pytest.mark.parametrize("code", ["prufer", "deo-rooted", "dandelion"])
def test_codewords_pass_between_arrays_and_text(code, tmp_path):
    words = tmp_path / "words.npy"
    command("convert", "-", "--to", code, "-o", words, stdin=saved(TREES))
    assert np.array_equal(np.load(words), treecode.encode(TREES, code))
    text = command("convert", words, "--from", code, "--to", code)
    again = command("convert", "-", "--from", code, "--to", "npy", "--code", code, stdin=text)
    assert again == words.read_bytes()
    archive = command("encode", words, "--from", code, "-o", "-")
    assert command("decode", "-", stdin=archive) == again
    trees = loaded("convert", "-", "--to", "npy", stdin=archive)
    assert np.array_equal(trees, treecode.decode(np.load(words), code))


def test_small_arrays():
    assert command("convert", "-", "--to", "parents", stdin=saved(np.array([0, 0]))) == b"-1 0\n"
    assert loaded("convert", "-", "--to", "npy", stdin=saved(TREES[:0])).size == 0
    pairs = saved(np.zeros((3, 0), int))
    assert (
        command("convert", "-", "--from", "deo", "--to", "edges", stdin=pairs).count(b"\n\n") == 3
    )
    assert (
        command("decode", "-", stdin=command("encode", "-", "--from", "deo", stdin=pairs)) == pairs
    )


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (saved(TREES.astype(float)), ":1: the array has the type `<f8`"),
        (saved(TREES[None]), "3 dimensions"),
        (saved(TREES)[:-1], ":6000: the file is cut short"),
        (saved(TREES)[:-400], ":6000: the file is cut short"),
        (saved(TREES)[:40], "ends inside its npy header"),
        (saved(TREES) + b"\n", "other bytes follow the array"),
        (saved(np.array([[-1, 0], [-1, 2**32]])), ":2: a number is below -1, or too large"),
        (b"-1 0\n-1 0 0\n", "record 1: its size is not that of the first"),
    ],
    ids=range(8),
)
def test_a_fault_is_named(file, message):
    run = subprocess.run([TREECODE, "convert", "-", "--to", "npy"], input=file, capture_output=True)
    assert (run.returncode, run.stdout) == (1, b"") and message in run.stderr.decode()
