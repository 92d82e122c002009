"""A well-known ending of an output is followed or refused."""

import bz2
import csv
import gzip
import io
import json
import lzma
import os

import pyarrow
import pytest

TREES = "((a:1,'b,c':2):1,d:1,e:2);\n((a:1,d:2):1,'b,c':1,e:3);\n" * 3
UNPACK = {
    "gz": gzip.decompress,
    "bz2": bz2.decompress,
    "xz": lzma.decompress,
    "zst": lambda packed: pyarrow.input_stream(io.BytesIO(packed), compression="zstd").read(),
}


def cells(text, delimiter):
    return list(csv.reader(io.StringIO(text.decode()), delimiter=delimiter))


@pytest.mark.parametrize("ending", UNPACK)
@pytest.mark.parametrize(
    "command, kind",
    [
        ("convert in", "nex"),
        ("convert in", "csv"),
        ("convert in", "npy"),
        ("generate --nodes 50 --count 3000", "nwk"),
        ("unique in --by topology", "csv"),
        ("splits in", "json"),
        ("consensus in", "nex"),
        ("distances in --against in", "npy"),
        ("encode in", "tc"),
    ],
)
def test_a_packed_output_holds_the_plain_one(shell, command, kind, ending):
    shell.write("in", TREES)
    shell.run(f"{command} -o out.{kind}")
    shell.run(f"{command} -o out.{kind}.{ending}")
    assert UNPACK[ending](shell.read(f"out.{kind}.{ending}")) == shell.read(f"out.{kind}")


@pytest.mark.parametrize("ending", UNPACK)
def test_packed_bytes_do_not_depend_on_the_cuts(shell, ending):
    shell.run("generate --nodes 40 --count 6000 -o in")
    shell.run(f"convert in -o one.nwk.{ending} -j 1")
    shell.run(f"convert in -o other.nwk.{ending} -j 3", TREECODE_CHUNK_BYTES="900")
    assert shell.read(f"one.nwk.{ending}") == shell.read(f"other.nwk.{ending}")


@pytest.mark.parametrize(
    "command", ["convert in", "splits in in", "distances in", "unique in --by topology"]
)
def test_csv_has_commas_and_tsv_has_tabs(shell, command):
    shell.write("in", TREES)
    shell.run(f"{command} -o out.CSV")
    shell.run(f"{command} -o out.tsv")
    rows = cells(shell.read("out.CSV"), ",")
    assert rows == cells(shell.read("out.tsv"), "\t")
    assert len({len(row) for row in rows}) == 1 and len(rows[0]) > 1


def test_an_explicit_format_wins(shell):
    shell.write("in", TREES)
    for flags, start in [
        ("--to newick -o out.csv", b"((a"),
        ("--to newick -o out.pdf", b"((a"),
        ("--to csv -o out.tsv", b"id,parent"),
        ("--to table -o table.tsv", b"id\tparent"),
    ]:
        shell.run(f"convert in {flags}")
        assert shell.read(flags.split()[-1]).startswith(start)
    assert shell.run("convert table.tsv --to newick") == TREES


def test_an_output_named_as_an_archive_is_one(shell):
    shell.write("in", TREES)
    for command, name in [
        ("generate --nodes 9 --count 99 --base 1", "out"),
        ("generate --nodes 9 --count 99 --to rank", "out"),
        ("generate --nodes 9 --count 99 --to prufer", "out"),
        ("convert in", "out.nex"),
        ("consensus in", "out"),
    ]:
        shell.run(f"{command} -f -o {name}")
        shell.run(f"{command} -f -o {name}.tc")
        assert shell.run(f"decode {name}.tc -o -").encode() == shell.read(name)
        assert json.loads(shell.run(f"info {name}.tc --json"))["records"] > 0


def test_decode_gives_its_bytes_whatever_the_name(shell):
    shell.on(TREES, "encode")
    for name in ["out.gz", "out.csv", "out.pdf"]:
        shell.run(f"decode in.tc -o {name}")
        assert shell.read(name) == TREES.encode()


@pytest.mark.parametrize(
    "command, status",
    [
        ("convert in -o out.pdf", 2),
        ("convert in -o out.tc", 2),
        ("convert in -o out.nwk.tc.gz", 1),
        ("convert in -o out.dot.tc", 1),
        ("generate --nodes 5 -o out.png", 2),
        ("consensus in -o out.svg.gz", 2),
        ("splits in -o out.xlsx", 2),
        ("splits in -o out.tc", 1),
        ("distances in -o out.json", 2),
        ("unique in --by topology -o out.nex", 2),
        ("encode in -o out.zip", 1),
    ],
)
def test_an_ending_that_cannot_be_followed_is_refused(shell, command, status):
    shell.write("in", TREES)
    shell.run(command, status)
    assert os.listdir(shell.folder) == ["in"]


def test_a_name_need_not_be_unicode_and_is_escaped_in_messages(shell):
    name = os.fsdecode(b"a\x1b[31m\xff")
    os.mkdir(shell.folder / "folder")
    shell.write(f"folder/{name}.nwk", "(a,b")
    shell.run("convert folder --to newick", 1)
    assert r"a\u{1b}[31m\xff.nwk" in shell.notes
    shell.on(TREES, f"convert -o '{name}.nex'")
    assert shell.read(f"{name}.nex").startswith(b"#NEXUS")
