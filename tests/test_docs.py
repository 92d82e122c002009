"""The commands and the Python that the README, the docs and `--help` show are run."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from test_peers import ROOT
from test_peers import treecode as command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture
def run(tmp_path):
    shutil.copytree(
        ROOT / "datasets", tmp_path / "datasets", ignore=shutil.ignore_patterns("large")
    )
    shutil.copy(ROOT / "datasets/posterior.t", tmp_path)
    # The command that the package has installed.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

    def run(language, code):
        program = ["bash", "-eo", "pipefail"] if language == "sh" else [sys.executable]
        environment = {**os.environ, "PATH": path}
        subprocess.run([*program, "-c", code], cwd=tmp_path, env=environment, check=True)

    return run


def examples(page):
    return re.findall(r"```(sh|python)\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, run):
    for language, code in examples(page):
        # This test runs under scripts/test, and the other scripts take an hour.
        code = re.sub(
            r"^scripts/(\S+).*", rf"test -x '{ROOT}/scripts/\1'", code, flags=re.MULTILINE
        )
        run(language, code.replace("cargo run --release --", "treecode"))


def subcommands():
    listing = command("--help").decode().split("Commands:\n")[1].split("\n\n")[0]
    return [name for name in re.findall(r"^  (\w+)", listing, re.MULTILINE) if name != "help"]


def test_the_examples_of_each_help_run(run):
    for words in [*([name] for name in subcommands()), []]:
        shown = command(*words, "--help").decode().split("Examples:\n")[1].split("\n\n")[0]
        run("sh", shown if words else f"mkdir top; cd top\n{shown}")


def test_the_man_page_the_completions_and_the_docs_have_every_flag():
    helps = b"".join(command(name, "--help") for name in subcommands()).decode()
    flags = set(re.findall(r"^ +(?:-\w, )?--([a-z-]+)", helps, re.MULTILINE)) - {"help"}
    man, docs = command("man").decode().replace("\\-", "-"), "".join(map(Path.read_text, PAGES))
    assert len(flags) > 30 and not [flag for flag in flags if f"--{flag}" not in docs]
    for text in [
        man,
        *(command("completions", shell).decode() for shell in ["bash", "zsh", "fish"]),
    ]:
        assert all(flag in text for flag in flags)
    subprocess.run(["bash", "-n"], input=command("completions", "bash"), check=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)#?([\w-]*)\)", page.read_text()):
        text = (page.parent / (target or page.name)).read_text()
        titles = re.findall(r"^#+ (.*)", text.lower(), re.MULTILINE)
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in titles
        ]
