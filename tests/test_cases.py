"""Each row of data/faults/CASES.tsv: a command that once went wrong, and its right result."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

FAULTS = Path(__file__).resolve().parent / "data/faults"
ROWS = [line.split("\t") for line in (FAULTS / "CASES.tsv").read_text("utf-8").splitlines()[1:]]


@pytest.mark.parametrize("command, right, pattern", ROWS, ids=range(1, len(ROWS) + 1))
def test_a_case_gives_its_right_result(shell, command, right, pattern):
    folder = shutil.copytree(FAULTS, shell.folder / "faults")
    path = f"{shell.binary.parent}{os.pathsep}{os.environ['PATH']}"
    run = subprocess.run(
        ["bash", "-c", command], cwd=folder, env={**os.environ, "PATH": path}, capture_output=True
    )
    said = f"{(run.stdout + run.stderr).decode(errors='replace')}exit {run.returncode}"
    assert re.search(pattern, said, re.MULTILINE), (right, said)
