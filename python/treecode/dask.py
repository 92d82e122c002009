"""The file jobs on a Dask cluster, whose workers share a file system.

Each input is cut into shards. A task carries a path and a range, works on one thread, and writes a
part into the folder `OUTPUT.parts`. Once all parts are there they are joined, and the folder goes.
After a failure it stays, and a rerun skips its parts if input and options are the same.
"""

import contextlib
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

try:
    import dask.bag
    import distributed
except ImportError as error:
    raise ImportError("treecode.dask needs Dask: pip install 'treecode[dask]'") from error

from . import _archive, _files, _native
from ._errors import ArchiveError
from ._files import Options, Sources, StrPath

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["convert", "decode", "encode", "read_bag"]

SHARD_BYTES = 64 << 20

_Stamp = tuple[int, ...]


def _stamp(path: Path) -> _Stamp:
    """The time of the last change of status also shows an edit that kept the file's date."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _check_unchanged(path: Path, stamp: _Stamp) -> None:
    if _stamp(path) != stamp:
        raise OSError(f"{path}: the file changed during the job; run again once it is complete")


@dataclass(frozen=True)
class _Part:
    source: Path
    stamp: _Stamp
    shard: tuple[int, int, bytes] | None
    path: Path


@dataclass(frozen=True)
class _Job:
    """What leads to one output. `action` is "encode", "decode", or the format to convert to."""

    action: str
    sources: Sequence[Path]
    output: Path
    settings: Mapping[str, Any]
    shard_bytes: int

    @property
    def folder(self) -> Path:
        """Beside the file that gets replaced. A pipe or a device may have no room beside it."""
        if self.is_stream:
            digest = hashlib.sha256(os.fsencode(self.output)).hexdigest()[:16]
            return self.sources[0].with_name(f"{self.sources[0].name}.{digest}.parts")
        return self.target.with_name(f"{self.target.name}.parts")

    @property
    def target(self) -> Path:
        """A link is kept, and what it leads to is written."""
        return Path(os.path.realpath(self.output))

    @property
    def is_stream(self) -> bool:
        return self.output.exists() and not (self.output.is_file() or self.output.is_dir())

    @property
    def is_in_the_way(self) -> bool:
        return os.path.lexists(self.output) and not (self.settings["force"] or self.is_stream)

    def plan(self, source: Path) -> list[_Part]:
        stamp = _stamp(source)
        if self.output.exists() and self.output.samefile(source):
            raise ValueError(f"{self.output}: the output is the input; name another")
        if self.is_in_the_way:
            raise FileExistsError(f"{self.output}: the file exists; pass force=True to replace it")
        shards: list[tuple[int, int, bytes] | None] = [None]
        if (
            self.action not in _native.UNJOINABLE_FORMATS
            and self.settings["select"] is None
            and stamp[0]
        ):
            planned = _native.plan(source, -(-stamp[0] // self.shard_bytes), self.settings)
            shards = [shard for shard in planned if shard[0] < shard[1]]
        self.folder.mkdir(exist_ok=True)
        identity = (_native.VERSION, self.action, source, stamp, {**self.settings, "force": None})
        names = (hashlib.sha256(repr((identity, shard)).encode()).hexdigest() for shard in shards)
        paths = (self.folder / f"{name[:32]}.part" for name in names)
        return [_Part(source, stamp, *own) for own in zip(shards, paths, strict=True)]

    def work(self, part: _Part) -> None:
        """A part appears whole or not at all, so one that is there is finished."""
        if not part.path.exists():
            _check_unchanged(part.source, part.stamp)
            settings = {**self.settings, "force": True}
            _native.run_job(self.action, [part.source], part.shard, part.path, settings)

    def join(self, parts: Sequence[_Part]) -> Path:
        """Returns the whole, which is still in the folder."""
        for source, stamp in {part.source: part.stamp for part in parts}.items():
            _check_unchanged(source, stamp)
        if len(parts) == 1:
            return parts[0].path
        handle, name = tempfile.mkstemp(".whole", dir=self.folder)
        # Windows does not replace a file that is open.
        os.close(handle)
        if self.action == "encode":
            self._merge(parts, Path(name))
        else:
            _native.concatenate([part.path for part in parts], name)
        return Path(name)

    def _merge(self, parts: Sequence[_Part], whole: Path) -> None:
        try:
            _native.merge([part.path for part in parts], whole, {**self.settings, "force": True})
        except ArchiveError as error:
            # A rerun then makes the damaged part anew.
            if error.path is not None:
                error.path.unlink(missing_ok=True)
            raise

    def publish(self, whole: Path) -> None:
        """Run again, it finds its work done."""
        if self.is_stream and whole.exists():
            with whole.open("rb") as text, self.output.open("ab") as stream:
                shutil.copyfileobj(text, stream, 1 << 20)
        elif whole.exists() or not self.output.exists():
            if self.is_in_the_way:
                raise FileExistsError(f"{self.output}: the file has appeared during the job")
            whole.replace(self.target)
        for leftover in [*self.folder.glob("*.part"), *self.folder.glob("*.whole")]:
            leftover.unlink(missing_ok=True)
        for leftover in self.folder.glob(".treecode-*"):
            leftover.unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            self.folder.rmdir()


@contextlib.contextmanager
def _connected(client: Any) -> Iterator[Any]:
    if client is None:
        with contextlib.suppress(ValueError):
            client = distributed.get_client()
    if client is not None:
        yield client
        return
    # The work is done without the GIL, so threads are enough.
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    cluster = distributed.LocalCluster(
        n_workers=1, processes=False, scheduler_kwargs={"dashboard": False}, **local
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as own:
        yield own


def _each(client: Any, task: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> list[Any]:
    """The results in order. The first failure cancels the rest."""
    futures = client.map(task, *zip(*calls, strict=True), pure=False)
    try:
        return list(client.gather(futures))
    finally:
        client.cancel(futures)


def _jobs(
    action: str, inputs: Sources, output: StrPath | None, shard_bytes: int, options: Options
) -> list[_Job]:
    sources = [Path(path).absolute() for path in _files.listed(inputs)]
    if shard_bytes < 1 or not sources:
        raise ValueError("give at least one input, and a positive shard_bytes")
    if options.get("threads") is not None:
        raise TypeError("each task takes one of its worker's threads, so there is no `threads`")
    target = None if output is None else Path(output).absolute()
    groups = [(target, sources)] if target is not None and not target.is_dir() else []
    for source in [] if groups else sources:
        beside = _files.default_output(action, source)
        groups.append((beside if target is None else target / beside.name, [source]))
    if len({path for path, _ in groups}) < len(groups):
        raise ValueError("two inputs have the same output; rename one")
    jobs = []
    for path, own in groups:
        is_conversion = action not in ("encode", "decode")
        packed = (".gz", ".zst", ".xz", ".bz2", *([".tc"] if is_conversion else []))
        if action != "decode" and path.suffix.lower() in packed:
            raise ValueError(f"{path}: a job on a cluster does not pack its output; rename it")
        aim, rest = _files.aimed(action, path, options) if is_conversion else (action, {**options})
        if len(own) > 1 and aim in _native.UNJOINABLE_FORMATS:
            raise ValueError(f"{aim} files cannot be joined; name a folder as the output")
        jobs.append(_Job(aim, own, path, _files.settings({**rest, "threads": 1}), shard_bytes))
    return jobs


def _run(client: Any, jobs: Sequence[_Job]) -> list[Path]:
    with _connected(client) as cluster:
        sources = [(job, source) for job in jobs for source in job.sources]
        parts: dict[Path, list[_Part]] = {job.output: [] for job in jobs}
        for (job, _), own in zip(sources, _each(cluster, _Job.plan, sources), strict=True):
            parts[job.output] += own
        _each(cluster, _Job.work, [(job, part) for job in jobs for part in parts[job.output]])
        wholes = _each(cluster, _Job.join, [(job, parts[job.output]) for job in jobs])
        _each(cluster, _Job.publish, zip(jobs, wholes, strict=True))
    return [job.output for job in jobs]


def encode(
    inputs: Sources,
    output: StrPath | None = None,
    *,
    client: Any = None,
    shard_bytes: int = SHARD_BYTES,
    **options: "Unpack[Options]",
) -> list[Path]:
    """Stores files as archives, and returns their paths.

    Each input gets its own, beside it or in the folder `output`. Any other `output` is one archive
    of them all. Without `client` it takes the current one, or else starts a local cluster.
    """
    return _run(client, _jobs("encode", inputs, output, shard_bytes, options))


def decode(
    inputs: Sources,
    output: StrPath | None = None,
    *,
    client: Any = None,
    shard_bytes: int = SHARD_BYTES // 4,
    **options: "Unpack[Options]",
) -> list[Path]:
    """Restores the bytes of archives. The arguments are those of `encode`."""
    return _run(client, _jobs("decode", inputs, output, shard_bytes, options))


def convert(
    inputs: Sources,
    output: StrPath | None = None,
    *,
    to: str,
    client: Any = None,
    shard_bytes: int = SHARD_BYTES,
    **options: "Unpack[Options]",
) -> list[Path]:
    """Writes files or archives in another format or code. The arguments are those of `encode`."""
    return _run(
        client, _jobs(_files.aimed(to, Path(), {})[0], inputs, output, shard_bytes, options)
    )


def _read(records: _archive.Archive, as_text: bool) -> list[Any]:
    return list(records.texts() if as_text else records)


def read_bag(path: StrPath, *, partition_size: int = 10_000, text: bool = False) -> Any:
    """A Dask bag of an archive's `Tree`s, or with `text` of its records' bytes."""
    if partition_size < 1:
        raise ValueError("a partition has at least one record")
    archive = _archive.open(path)
    starts = range(0, max(len(archive), 1), partition_size)
    views = (dask.delayed(archive[at : at + partition_size], traverse=False) for at in starts)
    return dask.bag.from_delayed([dask.delayed(_read)(view, text) for view in views])
