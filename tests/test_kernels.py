"""Each level of vector code gives the portable bytes. One that the CPU lacks is skipped."""

import platform
import re

import pytest

LEVELS = ["avx2", "avx512"] if platform.machine() in ("x86_64", "AMD64") else ["neon"]
CODES = ["prufer", "neville2", "neville3", "deo", "prufer-rooted", "dandelion"]


@pytest.mark.parametrize("level", LEVELS)
def test_the_kernels_agree_with_the_portable_code(shell, level):
    nothing = "--sizes 8 --batch-nodes 8 --repeats 1 --codes prufer --primitives --model-sizes"
    shell.run(f"bench --out lab {nothing}", TREECODE_CPU=level)
    report = "".join(path.read_text() for path in (shell.folder / "lab").glob("*.*"))
    if re.search(r"vector code\W+(?:td\W+)*(\w+)", report)[1] != level:
        pytest.skip(f"this CPU cannot run the {level} kernels")
    for nodes in [2, 7, 16, 31, 32, 33, 63, 64, 65, 200, 5000]:
        shell.run(f"generate --nodes {nodes} --count 37 -f -o trees", TREECODE_CPU="portable")
        for code in [*CODES, "newick"]:
            results = []
            for cpu in ["portable", level]:
                words = shell.run(f"convert trees --to {code}", TREECODE_CPU=cpu)
                trees = shell.on(words, f"convert --from {code} --to parents", TREECODE_CPU=cpu)
                results.append((words, trees))
            assert results[0] == results[1], (nodes, code)
