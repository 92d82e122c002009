"""The jobs on a real scheduler and two worker processes, all on loopback."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import distributed
import pytest
from test_peers import ROOT
from test_peers import treecode as command

import treecode
import treecode.dask

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SMALL = {"shard_bytes": 50_000}


@contextlib.contextmanager
def cluster(folder):
    file = str(folder / "scheduler.json")
    worker = ["dask_worker", "--nthreads", "1", "--no-nanny", "--local-directory", str(folder)]
    processes = [
        subprocess.Popen(
            [
                sys.executable,
                "-m",
                f"distributed.cli.{name}",
                *rest,
                *LOCAL,
                "--scheduler-file",
                file,
            ],
            stderr=subprocess.DEVNULL,
        )
        for name, *rest in [["dask_scheduler", "--port", "0"], worker, worker]
    ]
    try:
        with distributed.Client(scheduler_file=file, set_as_default=False, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with cluster(tmp_path_factory.mktemp("cluster")) as (client, _):
        yield client


def corpus(folder, scale=1):
    nexus = (ROOT / "datasets/posterior.t").read_bytes()
    start, end = nexus.index(b"   tree gen"), nexus.rindex(b"end;")
    texts = {"trees.nex": nexus[:start] + nexus[start:end] * scale + nexus[end:]}
    texts["trees.nwk"] = command("convert", "-", "--to", "newick", stdin=texts["trees.nex"])
    texts["trees.parents"] = command("generate", "--nodes", 32, "--count", 2000 * scale)
    for name, text in texts.items():
        (folder / name).write_bytes(text)
    return [folder / name for name in texts]


def test_the_bytes_come_back_although_a_worker_is_killed(tmp_path):
    sources = corpus(tmp_path, 30)
    with cluster(tmp_path) as (client, workers), ThreadPoolExecutor() as threads:
        job = threads.submit(treecode.dask.encode, sources, client=client, **SMALL)
        while len(list(tmp_path.glob("*.parts/*.part"))) < 10:
            assert not job.done(), job.result()
            time.sleep(0.005)
        os.kill(workers[0].pid, signal.SIGKILL)
        assert not list(tmp_path.glob("*.tc"))
        archives = job.result(120)
        assert len(client.nthreads()) == 1
    for source, archive in zip(sources, archives, strict=True):
        assert command("decode", archive, "-o", "-") == source.read_bytes()
    assert not list(tmp_path.glob("*.parts"))


def test_decode_convert_and_bag(client, tmp_path):
    sources, out = corpus(tmp_path), tmp_path / "out"
    out.mkdir()
    archives = treecode.dask.encode(sources, client=client, **SMALL)
    texts = treecode.dask.decode(archives, out, client=client, shard_bytes=5000)
    assert [text.read_bytes() for text in texts] == [source.read_bytes() for source in sources]
    for to in ["newick", "nexus"]:
        converted = treecode.dask.convert([sources[0]], to=to, client=client, **SMALL)
        assert converted[0].read_bytes() == command("convert", sources[0], "--to", to)
    both = [archives[0], sources[1]]
    (joined,) = treecode.dask.convert(
        both, out / "all", to="newick", client=client, shard_bytes=9999
    )
    assert joined.read_bytes() == sources[1].read_bytes() * 2
    names = treecode.dask.read_bag(archives[0], partition_size=99).map(lambda tree: tree.names)
    assert names.compute(scheduler=client) == [tree.names for tree in treecode.open(archives[0])]
    with pytest.raises(FileExistsError):
        treecode.dask.encode(sources, client=client)


def test_a_bad_record_fails_the_job_and_a_rerun_skips_only_what_is_unchanged(client, tmp_path):
    good, bad = corpus(tmp_path)[2], tmp_path / "bad"
    bad.write_bytes(good.read_bytes() + b"-1 9\n")
    out, parts = tmp_path / "all.tc", tmp_path / "all.tc.parts"

    def fail():
        with pytest.raises(treecode.FormatError, match="bad:2001: label 9") as caught:
            treecode.dask.encode([good, bad], out, client=client, **SMALL)
        assert (caught.value.path, caught.value.line) == (bad, 2001) and not out.exists()
        while any(client.run(lambda dask_worker: dask_worker.state.executing_count).values()):
            time.sleep(0.01)
        return {part: part.stat().st_ino for part in parts.glob("*.part")}

    finished = fail()
    assert finished and finished.items() <= fail().items()
    # Neither its size nor its date tells of this edit.
    status, lines = good.stat(), good.read_bytes().splitlines(True)
    good.write_bytes(b"".join(reversed(lines)))
    os.utime(good, ns=(status.st_atime_ns, status.st_mtime_ns))
    bad.write_bytes(b"-1\n")
    treecode.dask.encode([good, bad], out, client=client, **SMALL)
    assert command("decode", out, "-o", "-") == good.read_bytes() + b"-1\n" and not parts.exists()


def test_without_a_client_it_starts_a_local_cluster(tmp_path):
    source = corpus(tmp_path)[0]
    (archive,) = treecode.dask.encode(source, **SMALL)
    assert command("decode", archive, "-o", "-") == source.read_bytes()


def test_a_link_or_a_pipe_at_the_output_is_written_through_and_kept(client, tmp_path):
    source, text = tmp_path / "trees", b"(a,b);\n" * 30_000
    source.write_bytes(text)
    source.chmod(0o640)
    os.utime(source, (1_000, 1_000))
    link, pipe, target = tmp_path / "link", tmp_path / "pipe", tmp_path / "target"
    link.symlink_to(target.name)
    treecode.dask.convert(source, link, to="newick", client=client, force=True, **SMALL)
    assert link.is_symlink() and target.read_bytes() == text
    assert (target.stat().st_mode & 0o777, target.stat().st_mtime) == (0o640, 1_000)
    os.mkfifo(pipe)
    with ThreadPoolExecutor() as pool:
        received = pool.submit(pipe.read_bytes)
        treecode.dask.convert(source, pipe, to="newick", client=client, **SMALL)
        assert received.result(60) == text
    assert pipe.is_fifo() and sorted(tmp_path.iterdir()) == [link, pipe, target, source]
