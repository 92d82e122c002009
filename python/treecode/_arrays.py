"""From whatever the caller has to the arrays that the native half takes."""

import ast
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Labels = NDArray[np.int32]
Offsets = NDArray[np.int64]


def integers(values: ArrayLike, dimensions: tuple[int, ...] = (1,)) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):  # type: ignore[no-untyped-call,unused-ignore]
        raise ValueError("the array has masked entries")
    array = np.asarray(values)
    if array.size == 0:
        array = array.astype(np.int32)
    if array.dtype.kind not in "iu":
        raise TypeError(f"expected integers, but the array has the type {array.dtype}")
    if array.ndim not in dimensions:
        expected = " or ".join(map(str, dimensions))
        raise ValueError(f"expected {expected} dimensions, but the array has {array.ndim}")
    return array


def flat(array: NDArray[Any], dtype: type[np.generic]) -> NDArray[Any]:
    """Without a copy if it is laid out so already."""
    return np.require(array, dtype, ["C", "A"]).reshape(-1)


def signed(array: NDArray[Any]) -> NDArray[Any]:
    """As 32 or 64 bits. The greatest number of a wide unsigned type becomes -1."""
    wide = array.dtype.itemsize > 4
    if array.dtype.kind == "u" and array.dtype.itemsize >= 4:
        return flat(array, np.uint64 if wide else np.uint32).view(np.int64 if wide else np.int32)
    return flat(array, np.int64 if wide else np.int32)


def unsigned(array: NDArray[Any], least: int = 0) -> NDArray[np.uint32]:
    """As 32 bits. With a `least` of -1, that becomes the greatest number."""
    if array.size and not least <= int(array.min()) <= int(array.max()) < 2**32:
        raise ValueError(f"expected numbers from {least} to {2**32 - 1}")
    if array.dtype == np.int32:
        array = array.view(np.uint32)
    return flat(array, np.uint32)


def pairs(edges: ArrayLike) -> NDArray[np.uint32]:
    array = integers(edges, (1, 2))
    if array.size and array.shape[1:] != (2,):
        raise ValueError("expected a row of two nodes for each edge")
    return unsigned(array)


def as_text(name: bytes) -> str:
    """UTF-8, or failing that Latin-1."""
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("latin-1")


def view_of_npy(npy: NDArray[np.uint8]) -> NDArray[Any]:
    # An npy file has 8 bytes of signature, the length of its header, the header, and the cells.
    start = 10 + int.from_bytes(npy[8:10].tobytes(), "little")
    header = ast.literal_eval(npy[10:start].tobytes().decode())
    matrix: NDArray[Any] = npy[start:].view(header["descr"]).reshape(header["shape"])
    return matrix
