"""The jobs on whole files. Their options are the flags of the command."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict

from . import _native

if TYPE_CHECKING:
    from typing_extensions import Unpack

StrPath = str | os.PathLike[str]
Sources = StrPath | Iterable[StrPath]


class Limits(TypedDict, total=False):
    """What an input may make a job hold. Sizes are in bytes."""

    max_nodes: int | None
    max_record_size: int | None
    max_block_size: int | None


class Options(Limits, total=False):
    """`format` is the command's `--from`. Each job ignores what does not concern it."""

    format: str | None
    base: int | None
    directed: bool
    id_column: str | None
    parent_column: str | None
    name_column: str | None
    length_column: str | None
    tree_column: str | None
    header: bool | None
    code: str | None
    level: int | None
    best: bool
    structure_only: bool
    verify: bool
    terminals: tuple[int, int] | None
    root_clique: Sequence[int] | None
    base_size: int | None
    dandelion: tuple[int, int] | None
    nodes: int | None
    taxa: Sequence[str] | None
    select: str | int | slice | None
    burnin: str | int | None
    file: StrPath | None
    annotations: bool
    keep_formulas: bool
    rooted: bool | None
    weighted: bool
    sampled_ancestors: bool
    keep_going: bool
    force: bool
    strategy: str
    threads: int | None


class Summary(NamedTuple):
    """What a job did."""

    path: Path
    records: int
    bad_records: int
    bytes_read: int
    bytes_written: int


def settings(options: Mapping[str, Any]) -> dict[str, Any]:
    """Every option, as the native half takes it."""
    kinds = Options.__annotations__
    if unknown := options.keys() - kinds.keys():
        raise TypeError(f"there is no option {min(unknown)!r}; choose from {', '.join(kinds)}")
    defaults = {name: False if kind is bool else None for name, kind in kinds.items()}
    whole: dict[str, Any] = {**defaults, "strategy": "auto", **options}
    if (burnin := whole.pop("burnin")) is not None:
        if whole["select"] is not None or not re.fullmatch(r"\d+|[\d.]+%", str(burnin)):
            raise ValueError("burnin is a number of records or a percentage, in place of select")
        whole["select"] = f"{burnin}:"
    if isinstance(select := whole["select"], slice):
        bounds = (select.start, select.stop, select.step)
        whole["select"] = ":".join("" if bound is None else str(bound) for bound in bounds)
    elif select is not None:
        whole["select"] = str(select)
    return whole


def default_output(action: str, source: Path) -> Path:
    """`action` is "encode", "decode", or the format to convert to."""
    if action == "encode":
        source = source.resolve() if source.name in ("", "..") else source
        return source.with_name(f"{source.name}.tc")
    if source.suffix.lower() == ".tc":
        source = source.with_suffix("")
    elif action == "decode":
        raise ValueError(f"{source} does not end in .tc; name the output")
    if source.suffix.lower() in (".gz", ".zst", ".xz", ".bz2"):
        source = source.with_suffix("")
    if source.suffix.lower() in (".tar", ".tgz", ".txz", ".tbz2", ".tzst"):
        source = source.with_suffix("")
    return source if action == "decode" else source.with_name(f"{source.name}.{action}")


def aimed(to: str, output: Path, options: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """The format and the options that are meant, given the name of the output."""
    if implied := _native.implied_target(to.lower(), output):
        return implied[0], {**options, "code": implied[1]}
    return to.lower(), dict(options)


def listed(sources: Sources) -> list[StrPath]:
    return [sources] if isinstance(sources, str | os.PathLike) else list(sources)


def _run(
    action: str, sources: Sources, output: StrPath | None, options: Mapping[str, Any]
) -> Summary:
    paths = listed(sources)
    if output is None and action == "decode" and options.get("file") is not None:
        output = Path(options["file"]).name
    path = default_output(action, Path(paths[0])) if output is None else Path(output)
    return Summary(path, *_native.run_job(action, paths, None, path, settings(options)))


def encode_file(
    source: StrPath, output: StrPath | None = None, **options: "Unpack[Options]"
) -> Summary:
    """Stores a file or a folder as an archive, by default `source` + ".tc"."""
    return _run("encode", source, output, options)


def decode_file(
    archive: StrPath, output: StrPath | None = None, **options: "Unpack[Options]"
) -> Summary:
    """Restores what was encoded: all, some records with `select`, or one `file` of a folder."""
    return _run("decode", archive, output, options)


def convert_file(
    source: Sources, output: StrPath, *, to: str, **options: "Unpack[Options]"
) -> Summary:
    """Writes the records of files, archives or folders in another format or code."""
    action, aimed_options = aimed(to, Path(output), options)
    return _run(action, source, output, aimed_options)


def merge(archives: Iterable[StrPath], output: StrPath, *, force: bool = False) -> Summary:
    """Joins archives, or all the shards of a file, by copying their blocks."""
    counts = _native.merge(list(archives), output, settings({"force": force}))
    return Summary(Path(output), *counts)


def info(source: Sources, **options: "Unpack[Options]") -> dict[str, Any]:
    """Reads and checks files, archives or folders, and counts what they hold."""
    return _native.info(listed(source), settings(options))
