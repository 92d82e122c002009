"""Random access to the records of an archive."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Labels
from ._batches import Ragged
from ._errors import ArchiveError, Error
from ._files import Limits, StrPath, settings
from ._graphs import Graph, of_flat

if TYPE_CHECKING:
    from typing_extensions import Unpack

# Records that iteration reads at first, and the nodes that it then aims at.
_FIRST_STEP = 4
_STEP_NODES = 1 << 16


class Tree(NamedTuple):
    """A record. `names` and `lengths` are None if its format has none.

    A node without a name has "", and one without a length NaN.
    """

    parents: Labels
    names: list[str] | None
    lengths: NDArray[np.float64] | None


@dataclass(frozen=True, eq=False)
class Forest:
    """A batch of records. `names` and `lengths` lie beside `parents.values`.

    If only some records have names, as in the archive of a folder, the others have "" and NaN.
    """

    parents: Ragged
    names: list[str] | None
    lengths: NDArray[np.float64] | None
    _nameless: frozenset[int] = field(default=frozenset(), repr=False)

    def __len__(self) -> int:
        return len(self.parents)

    def __getitem__(self, index: int) -> Tree:
        row = range(len(self))[index]
        own = slice(self.parents.offsets[row], self.parents.offsets[row + 1])
        if self.names is None or self.lengths is None or row in self._nameless:
            return Tree(self.parents.values[own], None, None)
        return Tree(self.parents.values[own], self.names[own], self.lengths[own])

    def __iter__(self) -> Iterator[Tree]:
        return map(self.__getitem__, range(len(self)))


class Archive:
    """The records of an archive, or a slice of them, as a sequence of `Tree`s.

    Only the blocks that are needed are decoded, and the last is kept. It pickles as its path, and
    each process opens the file for itself.
    """

    def __init__(self, path: StrPath, **limits: "Unpack[Limits]") -> None:
        self._settings = settings(limits)
        self.path = Path(path).absolute()
        self._opened: dict[int, _native.Reader] = {}
        self._stamp = self._stamp_now()
        self._records = range(self._reader().records)

    def _stamp_now(self) -> tuple[int, bytes]:
        """The file's last bytes have the checksum of its index, which has those of its blocks."""
        with self.path.open("rb") as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(max(size - 16, 0))
            return size, file.read()

    def _reader(self) -> _native.Reader:
        process = os.getpid()
        if process not in self._opened:
            if self._stamp_now() != self._stamp:
                message = f"{self.path}: the archive has changed since it was opened"
                raise ArchiveError(message, None, self.path)
            self._opened[process] = _native.Reader(self.path, self._settings)
        return self._opened[process]

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_opened": {}}

    def __repr__(self) -> str:
        return f"<treecode.Archive {str(self.path)!r}, {len(self)} records>"

    def __enter__(self) -> "Archive":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Lets go of the file until it is next needed."""
        self._opened.clear()

    def __len__(self) -> int:
        return len(self._records)

    def _record(self, index: int) -> int:
        try:
            return self._records[index]
        except IndexError:
            raise IndexError(f"there is no record {index} among {len(self)}") from None

    def _forest(self, records: Sequence[int]) -> Forest:
        values, offsets, annotations = self._reader().trees(records)
        names, lengths, are_named = annotations or (None, None, [])
        nameless = frozenset(row for row, is_named in enumerate(are_named) if not is_named)
        return Forest(Ragged(values, offsets), names, lengths, nameless)

    @overload
    def __getitem__(self, index: int) -> Tree: ...
    @overload
    def __getitem__(self, index: slice) -> "Archive": ...
    def __getitem__(self, index: int | slice) -> "Tree | Archive":
        if not isinstance(index, slice):
            return self._forest([self._record(index)])[0]
        view = object.__new__(Archive)
        view.__dict__.update(self.__dict__, _records=self._records[index])
        return view

    def __iter__(self) -> Iterator[Tree]:
        start, step = 0, _FIRST_STEP
        while records := self._records[start : start + step]:
            try:
                forest = self._forest(records)
            except Error:
                # The records before the one at fault are still good.
                yield from (self._forest([record])[0] for record in records)
                raise
            yield from forest
            start += step
            step = max(step * _STEP_NODES // len(forest.parents.values), 1)

    def batches(self, size: int) -> Iterator[Forest]:
        """The records, `size` at a time."""
        if size < 1:
            raise ValueError("a batch has at least one record")
        starts = range(0, len(self), size)
        return (self._forest(self._records[start : start + size]) for start in starts)

    def text(self, index: int) -> bytes:
        """A record as the file spelled it, with its line end."""
        return self._reader().texts([self._record(index)])[0]

    def texts(self) -> Iterator[bytes]:
        """The text of each record."""
        for start in range(0, len(self), 256):
            yield from self._reader().texts(self._records[start : start + 256])

    def graph(self, index: int) -> Graph:
        """A record as a graph, which need not be a tree."""
        return of_flat(*self._reader().graph(self._record(index)))


def open(path: StrPath, **limits: "Unpack[Limits]") -> Archive:
    """Opens an archive for reading. Raises `ArchiveError` if it is none."""
    return Archive(path, **limits)
