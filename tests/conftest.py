"""Runs the command in a folder of its own."""

import os
import shlex
import subprocess
from pathlib import Path

import pytest

TREECODE = Path(__file__).resolve().parent.parent / os.environ.get(
    "TREECODE", "target/debug/treecode"
)


class Shell:
    binary = TREECODE

    def __init__(self, folder):
        self.folder = folder
        self.notes = ""

    def write(self, name, text):
        (self.folder / name).write_bytes(text.encode() if isinstance(text, str) else text)

    def read(self, name):
        return (self.folder / name).read_bytes()

    def run(self, arguments, status=0, **variables):
        """Returns standard output, and keeps standard error as `notes`."""
        run = subprocess.run(
            [TREECODE, *shlex.split(arguments)],
            cwd=self.folder,
            env={**os.environ, **variables},
            capture_output=True,
        )
        self.notes = run.stderr.decode()
        assert run.returncode == status, (arguments, self.notes)
        return run.stdout.decode(errors="surrogateescape")

    def on(self, text, arguments, status=0, **variables):
        """Runs a command, such as `convert --to newick`, on a text."""
        self.write("in", text)
        command, _, flags = arguments.partition(" ")
        return self.run(f"{command} in {flags}", status, **variables)

    def newick(self, text, flags="", status=0):
        return self.on(text, f"convert --to newick {flags}", status)


@pytest.fixture
def shell(tmp_path):
    return Shell(tmp_path)
