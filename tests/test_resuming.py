"""--keep-going skips a damaged record, and goes on at the next."""

import json
import random

import pytest

COUNT = 60


def newick(index):
    return f"((a{index}[&rate=0.5]:1,'b {index}':2)[&x=1]:1,(c,d):3);"


def nested(index):
    return json.dumps({"name": "r", "children": [{"name": f"a{index}"}, {"name": "b"}]})


def phylogeny(index):
    # A later comment would close one that is cut off, and so make the text valid.
    comment = "<!-- c -->" * (index == 11)
    clades = f"<clade><name>a{index}</name></clade>{comment}<clade><name>b</name></clade>"
    return f'<phylogeny rooted="true"><clade>{clades}</clade></phylogeny>'


def sentence(index):
    words = [(1, f"a{index}", 2), (2, "b", 0), (3, "c", 2)]
    rows = (f"{id}\t{form}\t_\t_\t_\t_\t{head}\tdep\t_\t_" for id, form, head in words)
    return "\n".join([f"# sent_id = {index}", *rows, ""])


# The text before the records, a record, the text after them, and the least length of a cut one.
FORMATS = {
    "newick": ("", newick, "", 1),
    "marked newick": ("", lambda index: f"[&R] {newick(index)}", "", 6),
    "trace": ("Iteration\tPrior\ttree\n", lambda index: f"{index:03}\t-1\t{newick(index)}", "", 8),
    "nexus": ("#NEXUS\nbegin trees;\n", lambda at: f"tree t = [&R] {newick(at)}", "end;\n", 1),
    "quoted cells": ("id,tree\n", lambda index: f'{index:02},"{newick(index)}"', "", 5),
    "json lines": ("", nested, "", 1),
    "json array": ("[\n", lambda index: f"  {nested(index)},", f"  {nested(-1)}\n]\n", 3),
    "phyloxml": ("<phyloxml>\n", phylogeny, "</phyloxml>\n", 2),
    "brackets": ("", lambda index: f"(S (NP a{index})\n  (VP (V b) c))", "", 1),
    "conllu": ("", sentence, "", 18),
}


def check(shell, head, records, tail, damaged, bad):
    shell.write("good", head + "".join(f"{record}\n" for record in records if record) + tail)
    expected = shell.run("convert good --to newick")
    shell.write("in", head + "".join(f"{record}\n" for record in damaged) + tail)
    shell.run("convert in --to newick", 1)
    for chunk in ["90", "100000"]:
        found = shell.run("convert in --to newick --keep-going", TREECODE_CHUNK_BYTES=chunk)
        assert found == expected and f"{bad} bad record" in shell.notes
        shell.run("encode in --keep-going --verify -f", TREECODE_CHUNK_BYTES=chunk)
        assert shell.run("convert in.tc --to newick") == expected


@pytest.mark.parametrize("name", FORMATS)
def test_a_record_that_is_cut_off_anywhere_is_all_that_is_lost(shell, name):
    head, record, tail, least = FORMATS[name]
    records = list(map(record, range(COUNT)))
    whole = records[11].rstrip(",\n")
    # A sentence that lacks only its last words may be whole.
    for length in range(least, whole.index("\n2") - 6 if name == "conllu" else len(whole) - 1):
        damaged = [*records[:11], whole[:length], *records[12:]]
        check(shell, head, [*records[:11], None, *records[12:]], tail, damaged, 1)


@pytest.mark.parametrize("name", FORMATS)
def test_each_of_many_damaged_records_is_counted(shell, name):
    head, record, tail, least = FORMATS[name]
    chance, records = random.Random(name), list(map(record, range(COUNT)))
    damaged = records.copy()
    for index in range(10, COUNT - 1, 5):
        most = records[index].index("\n2") - 6 if name == "conllu" else len(records[index]) - 3
        damaged[index], records[index] = records[index][: chance.randrange(least, most)], None
    check(shell, head, records, tail, damaged, 10)


@pytest.mark.parametrize("name", ["newick", "marked newick", "nexus"])
@pytest.mark.parametrize("old, new", [("0.5]", "0.5"), ("':2", ":2"), ("(c,", "c,"), ("3);", "3;")])
def test_a_missing_bracket_or_quote_hides_no_other_tree(shell, name, old, new):
    head, record, tail, _ = FORMATS[name]
    records = list(map(record, range(COUNT)))
    damaged = [*records[:11], records[11].replace(old, new), *records[12:]]
    check(shell, head, [*records[:11], None, *records[12:]], tail, damaged, 1)


def test_trees_in_comments_stay_hidden_after_a_damaged_one(shell):
    text = "(a,b);\n(c[x,d);\n(e,f);\n[old;\n(p,q);\n]\n(g[;\n(r,s);\n],h);\n"
    text += "(i[;\n(t,u);\n]:x,j);\n(k,l);\n"
    assert shell.newick(text, "--keep-going") == "(a,b);\n(e,f);\n(g,h);\n(k,l);\n"


def test_a_row_with_an_unclosed_quote_hides_no_other_row(shell):
    table = 'tree_id,id,parent,name\n0,1,,r\n0,2,1,"a\n1,1,,s\n1,2,1,"b"\n'
    assert shell.newick(table, "--keep-going") == "r;\n(b)s;\n"
    for last in ["d", '"d"']:
        table = f'id,parent,name\n1,,r\n2,1,"a\n3,1,b\n4,1,c\n5,1,{last}\n'
        assert shell.newick(table, "--keep-going") == "(b,c,d)r;\n"


@pytest.mark.parametrize(
    "text, expected",
    [
        ("(a,b);\n(\n(c,d),\n(e,f)", "(a,b);\n"),
        ("(a,b);\n(\nA:1,\n(\nD:1,\nE:1)\n:1;\n(c,d);\n", "(a,b);\n(c,d);\n"),
        ('{"name":"x","children":[]}\n{"children":[\n{"name":"a"},\n{"name":"b"}\n', "x;\n"),
        ("(S (A a))\n(S\n(NP c)\n(VP d)\n(S\n(NP e))\n", "((a)A)S;\n((e)NP)S;\n"),
    ],
)
def test_a_part_of_a_damaged_record_is_no_record(shell, text, expected):
    assert shell.newick(text, "--keep-going") == expected


@pytest.mark.parametrize("damage", ["((1[x,2),3);\ntree b = ((1,2;", "(('1,2),3);", "(1,", "(1,2)"])
@pytest.mark.parametrize("between", ["\nend;\n", "\n#NEXUS\n"])
def test_no_tree_gets_the_names_of_a_block_that_damage_has_ended(shell, damage, between):
    def block(names, trees):
        return f"begin trees;\ntranslate 1 {names}1, 2 {names}2, 3 c;\ntree a = (1,2);\n{trees}"

    text = f"#NEXUS\n{block('a', f'tree d = {damage}')}{between}{block('b', 'end;')}\n"
    shell.newick(text := text.replace(" b1", " 'b1'"), status=1)
    for chunk in ["1", "1000"]:
        found = shell.on(text, "convert --to newick --keep-going", TREECODE_CHUNK_BYTES=chunk)
        assert found == "(a1,a2);\n(b1,b2);\n"


@pytest.mark.parametrize("indent", ["", "   ", "\0\0\t"])
def test_a_run_may_be_resumed_inside_a_line(shell, indent):
    line = "tree b = [&U] ((x[&r=1],'y z'):0.5,w);"
    # A cut inside the tree's name only gives the next tree a longer name.
    for length in [1, 2, 3, *range(line.index("=") + 1, len(line) - 1)]:
        text = f"#NEXUS\nbegin trees;\n{line[:length]}{indent}tree c = (p,q);\ntree d = (r,s);\n"
        shell.newick(text, status=1)
        assert shell.newick(text, "--keep-going") == "(p,q);\n(r,s);\n", line[:length]


def test_what_else_a_crash_leaves_gets_a_note(shell):
    shell.newick("(a,b);\n(a,c\0\0\0b);\n")
    assert "in:2: note: this tree has zero bytes" in shell.notes
    trace = "Iteration\tPrior\ttree\n0\t-1.5\t(a,b);\n1\t-1.\n2\t-1.5\t(a,c);\n"
    shell.newick(trace)
    assert "(and 1 more like it)" in shell.notes
    shell.newick(trace.replace("1\t-1.\n", ""))
    assert "more like it" not in shell.notes
