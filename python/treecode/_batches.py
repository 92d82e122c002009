"""Codes on one tree, or on a batch of them."""

from collections.abc import Iterator, Sequence, Sized
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Labels, Offsets, flat, integers, signed

# The codes whose words have a length that follows from the number of nodes.
_REGULAR = {*_native.LABELED_CODES, "dyck", "full-binary", "k-ary", "unordered", "free-tree"}
_REGULAR |= {"phylo2vec", "ola"}


@dataclass(frozen=True, eq=False)
class Ragged:
    """Rows of any lengths: row i is `values[offsets[i]:offsets[i + 1]]`."""

    values: NDArray[Any]
    offsets: NDArray[Any]

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, index: int) -> NDArray[Any]:
        row = range(len(self))[index]
        return self.values[self.offsets[row] : self.offsets[row + 1]]

    def __iter__(self) -> Iterator[NDArray[Any]]:
        return map(self.__getitem__, range(len(self)))


def _offsets(lengths: ArrayLike) -> Offsets:
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def _from_arrow(lists: Any) -> Ragged:
    import pyarrow

    if isinstance(lists, pyarrow.ChunkedArray):
        lists = lists.combine_chunks()
    values = lists.flatten()
    if lists.null_count or values.null_count:
        raise ValueError("the Arrow array has nulls; a root's parent is -1")
    return Ragged(values.to_numpy(), _offsets(lists.value_lengths().to_numpy()))


def _is_arrow_list(rows: object) -> bool:
    kind = getattr(rows, "type", None)
    return type(rows).__module__.startswith("pyarrow") and hasattr(kind, "value_field")


def _is_uneven(rows: object) -> bool:
    if not isinstance(rows, Sequence) or not rows or not isinstance(rows[0], Sized):
        return False
    return len(set(map(len, rows))) > 1


def _recode(rows: Any, code: str, is_decoding: bool, strategy: str, threads: int | None) -> Any:
    code = code.lower()

    def run(values: NDArray[Any], layout: tuple[int, int] | Offsets) -> Any:
        return _native.recode((signed(values), layout), code, is_decoding, strategy, threads)

    growth = (1 if code.endswith("-rooted") else 2) * (1 if is_decoding else -1)
    if _is_arrow_list(rows):
        import pyarrow

        found = _recode(_from_arrow(rows), code, is_decoding, strategy, threads)
        return pyarrow.LargeListArray.from_arrays(found.offsets, found.values)
    if _is_uneven(rows):
        rows = Ragged(np.concatenate(list(map(integers, rows))), _offsets(list(map(len, rows))))
    if isinstance(rows, Ragged):
        offsets = flat(integers(rows.offsets), np.int64)
        values, lengths = run(integers(rows.values), offsets)
        return Ragged(values, _offsets(np.diff(offsets) + growth if lengths is None else lengths))
    array = integers(rows, (1, 2))
    if array.ndim == 1:
        return run(array, (1, len(array)))[0]
    count, width = array.shape
    values, lengths = run(array, (count, width))
    if code not in _REGULAR:
        return Ragged(values, _offsets(lengths))
    if lengths is None:
        return values.reshape(count, max(width + growth, 0))
    return values.reshape(count, len(values) // max(count, 1))


@overload
def encode(
    parents: Ragged, code: str = ..., *, strategy: str = ..., threads: int | None = ...
) -> Ragged: ...
@overload
def encode(
    parents: ArrayLike, code: str = ..., *, strategy: str = ..., threads: int | None = ...
) -> Any: ...
def encode(
    parents: Ragged | ArrayLike,
    code: str = "prufer",
    *,
    strategy: str = "auto",
    threads: int | None = None,
) -> Any:
    """The codeword of a tree, or of each of a batch, as int32.

    A tree is its nodes' parents; the root has -1, or itself. A batch is a 2-D array, a `Ragged`,
    an Arrow list array, or lists of any lengths. The result is of the same kind, but `Ragged`
    wherever its rows may differ in length.

    Raises `NotATreeError` or `OutsideClassError`, with the index of the first tree at fault.
    """
    return _recode(parents, code, False, strategy, threads)


@overload
def decode(
    words: Ragged, code: str = ..., *, strategy: str = ..., threads: int | None = ...
) -> Ragged: ...
@overload
def decode(
    words: ArrayLike, code: str = ..., *, strategy: str = ..., threads: int | None = ...
) -> Any: ...
def decode(
    words: Ragged | ArrayLike,
    code: str = "prufer",
    *,
    strategy: str = "auto",
    threads: int | None = None,
) -> Any:
    """The parents of the tree with a codeword, or of each of a batch, as in `encode`.

    Raises `CodewordError`, with the index of the first word at fault.
    """
    return _recode(words, code, True, strategy, threads)


def generate(
    nodes: int,
    count: int | None = None,
    *,
    shape: str = "uniform",
    seed: int = 0,
    threads: int | None = None,
) -> Labels:
    """A random tree, or with `count` a row for each. They are those of `treecode generate`."""
    if min(nodes, count or 0, seed) < 0:
        raise ValueError("nodes, count and seed cannot be negative")
    trees = _native.generate((1 if count is None else count, nodes), shape, seed, threads)
    return trees if count is None else trees.reshape(count, nodes)
