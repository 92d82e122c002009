"""A summary says what it assumes."""

from fractions import Fraction

import pytest

AS_NODES = "(((a:1,b:1):1)F:1,c:3);\n(((a:1,b:1):1,F:0.5):1,c:3);\n(((a:1,b:1):2,c:3):1)F;\n"
AS_TIPS = "(((a:1,b:1):1,F:0):1,c:3);\n(((a:1,b:1):1,F:0.5):1,c:3);\n(((a:1,b:1):2,c:3):1,F:0);\n"


@pytest.mark.parametrize("by", ["topology", "unrooted-topology"])
def test_a_sampled_ancestor_is_a_tip_of_a_topology(shell, by):
    expected = shell.on(AS_TIPS, f"unique --by {by}")
    assert shell.on(AS_NODES, f"unique --by {by} --sampled-ancestors") == expected
    assert shell.on(AS_NODES.replace("F", "F[&index=4]"), f"unique --by {by}") == expected
    assert shell.on(AS_NODES, f"unique --by {by}") != expected
    assert "--sampled-ancestors" in shell.notes


@pytest.mark.parametrize("command", ["consensus", "splits", "distances --metric kf"])
def test_a_sampled_ancestor_is_a_tip_on_a_branch_of_length_zero(shell, command):
    expected = shell.on(AS_TIPS, f"{command} --rooted")
    assert shell.on(AS_NODES, f"{command} --rooted --sampled-ancestors") == expected
    assert shell.on(AS_NODES.replace("F", "F[&index=4]"), f"{command} --rooted") == expected
    assert "RevBayes" in shell.notes
    shell.on(AS_NODES, f"{command} --rooted", 1)
    assert "--sampled-ancestors" in shell.notes


def test_a_support_on_a_node_with_one_child_is_no_ancestor(shell):
    assert shell.on("(((a,b)70)95/88,c);", "consensus --rooted") == "((a,b)1,c);\n"
    assert "one child" not in shell.notes


@pytest.mark.parametrize("power", [-320, -300, -100, -30, -19, 0, 19, 30, 99])
def test_means_keep_their_digits(shell, power):
    lengths = [f"{digits}e{power}" for digits in ["1.234567", "2.5", "7.654321"]]
    text = "".join(f"((a:1,b:1):{length},c:1,d:1);\n" for length in lengths)
    mean = float(sum(Fraction(float(length)) for length in lengths) / 3)
    row = shell.on(text, "splits").splitlines()[1].split("\t")
    assert float(row[1]) == pytest.approx(mean, rel=1e-11, abs=0)


@pytest.mark.parametrize("command", ["convert --to newick", "splits", "distances", "info --json"])
def test_a_burnin_is_a_selection(shell, command):
    text = "((a,b),c,d);\n" * 3 + "((a,c),b,d);\n" * 5
    for amount in ["2", "25%", "0"]:
        expected = shell.on(text, f"{command} --select {amount}:")
        assert shell.on(text, f"{command} --burnin {amount}") == expected
    for amount in ["0.25", "1:3", "101%", "=-1", "1 --select 2:"]:
        shell.on(text, f"{command} --burnin{'' if amount[0] == '=' else ' '}{amount}", 2)


def test_summarising_one_selected_tree_gets_a_note(shell):
    text = "((a,b),c,d);\n" * 3
    for command in ["consensus", "splits", "distances"]:
        shell.on(text, f"{command} --select 2")
        assert "--burnin 2" in shell.notes
    shell.on(text, "distances --select 2 --against in")
    assert "--burnin" not in shell.notes


@pytest.mark.parametrize(
    "text, is_clock",
    [
        ("((a:1,b:1):1,c:2);\n", True),
        ("((a:1,b:2):1,c:2.5);\n((a:2,c:2.5):2,b:5);\n", True),
        ("((a:1,b:2):1,c:2.5);\n((a:2,c:1):2,b:1);\n", False),
    ],
)
def test_only_clock_trees_get_the_note_on_heights(shell, text, is_clock):
    shell.on(text, "consensus --rooted --method mcc")
    assert ("clock trees" in shell.notes) == is_clock
    shell.on(text, "consensus --rooted --method mcc --heights ca")
    assert "clock trees" not in shell.notes


def test_phyloxml_keeps_the_rooting_that_a_summary_would_take(shell):
    for mark, rooted in [("", "false"), ("[&U] ", "false"), ("[&R] ", "true")]:
        assert f'rooted="{rooted}"' in shell.on(f"{mark}(a,b,c);", "convert --to phyloxml")
