"""A name keeps its underscores, and neither they nor quotes make another taxon."""

import itertools

import dendropy
import pytest

SPELLINGS = ["Ash_1", "'Ash_1'", "'Ash 1'"]


def labels(nexus):
    trees = dendropy.TreeList.get(data=nexus, schema="nexus", preserve_underscores=True)
    return [[tip.taxon.label for tip in tree.leaf_nodes()] for tree in trees]


@pytest.mark.parametrize("to", ["nexus", "newick", "table", "tsv", "json", "phyloxml"])
def test_underscores_survive_any_format(shell, to):
    written = shell.on("(A/Hong_Kong/1,x=y_z,'a_b c')n-1_2;", f"convert --to {to}")
    assert shell.newick(written).replace("'", "") == "(A/Hong_Kong/1,x=y_z,a_b c)n-1_2;\n"


@pytest.mark.parametrize("one, other", itertools.permutations(SPELLINGS, 2))
def test_two_spellings_are_one_taxon(shell, one, other):
    text = f"(({one},b),c,d);\n((b,{other}),d,c);\n(({other},c),b,d);\n"
    for chunk in ["1", "1000"]:

        def on(arguments, chunk=chunk):
            return shell.on(text, arguments, TREECODE_CHUNK_BYTES=chunk)

        assert on("distances") == on("distances --shared-taxa") == "0\t0\t2\n0\t0\t2\n2\t2\t0\n"
        assert on("taxa") == f"{one}\nb\nc\nd\n"
        shown = one.replace("'Ash 1'", "Ash_1")
        assert on("unique --by topology").startswith(f"2\t(({shown},b),c,d);\n")
        assert "NTAX=4" in on("convert --to nexus")
    shell.write("taxa", f"d\nc\nb\n{one}\n")
    vectors = shell.on(f"((({one},b),c),d);((({other},b),c),d);", "convert --to ola --taxa taxa")
    assert len(set(vectors.splitlines())) == 1


def test_spellings_that_one_tree_has_side_by_side_stay_apart(shell):
    text = "(('a b',c),'a_b',d);\n(('a_b',c),'a b',d);\n((a_b,c),'a_b',d);\n"
    assert shell.on(text, "distances") == "0\t2\t0\n2\t0\t2\n0\t2\t0\n"
    assert "for two taxa" in shell.notes
    assert [line[0] for line in shell.on(text, "unique --by topology").splitlines()] == ["2", "1"]
    assert shell.newick(shell.on(text, "convert --to nexus")) == text.replace("'a b'", "a_b")
    shell.on("(a_b,c,d,e);\n(a_b,'a_b',d,e);\n", "distances --shared-taxa", 1)
    assert "twice" in shell.notes


def test_taxa_sort_with_an_unquoted_underscore_as_a_blank(shell):
    assert shell.on("(aB,a_c,'a_a');", "taxa") == "a_c\naB\n'a_a'\n"


def test_nexus_puts_quotes_round_a_name_as_it_is(shell):
    nexus = shell.on("(Ash-1_sp,Elm_sp,'Oak-2 sp');", "convert --to nexus")
    assert labels(nexus) == [["Ash-1_sp", "Elm_sp", "Oak-2 sp"]]


@pytest.mark.parametrize(
    "tree, expected, note",
    [
        ("((1,2)4,3)", "((a,b)d,c)", True),
        ("((1,2)1,(3,4)1)", "((a,b)1,(c,d)1)", False),
        ("((1,2)4,3)95", "((a,b)4,c)95", False),
        ("(((1,2)95)4,3)", "(((a,b)95)d,c)", False),
        ("(1,2)4", "(a,b)d", True),
    ],
)
def test_translate_names_inner_nodes_but_not_supports(shell, tree, expected, note):
    text = f"#NEXUS\nbegin trees; translate 1 a, 2 b, 3 c, 4 d;\ntree t = {tree};\nend;\n"
    assert shell.newick(text) == f"{expected};\n"
    assert ("key of TRANSLATE" in shell.notes) == note


def test_the_guard_of_a_formula_comes_off_in_any_column(shell):
    table = "node,parent,-note\n=r,,@x\n-b,=r,+y\n"
    guarded = shell.on(table, "convert --to table")
    assert guarded == "id,parent,name,length,'-note\n'=r,,'=r,,'@x\n'-b,'=r,'-b,,'+y\n"
    assert shell.on(guarded, "convert --to table") == guarded
    assert shell.newick(guarded) == "(-b)'=r';\n"
    assert "--no-formula-guard" in shell.notes


def test_the_guard_can_be_switched_off(shell):
    table = shell.on("(-b,'''+c');", "convert --to table --no-formula-guard")
    assert [row.split(",")[2] for row in table.splitlines()[2:]] == ["-b", "'+c"]
    assert shell.newick(table, "--no-formula-guard") == "(-b,'''+c');\n"


def test_a_list_of_taxa_is_guarded_and_reads_back(shell):
    tree = "((+c_1,-b),@a);\n"
    assert shell.on(tree, "taxa --no-formula-guard") == "+c_1\n-b\n@a\n"
    shell.write("taxa", shell.on(tree, "taxa"))
    assert shell.read("taxa") == b"'+c_1\n'-b\n'@a\n"
    vector = shell.on(tree, "convert --to ola --taxa taxa")
    named = shell.newick(vector, "--from ola --taxa taxa")
    assert shell.on(named, "unique --by topology") == shell.on(tree, "unique --by topology")
