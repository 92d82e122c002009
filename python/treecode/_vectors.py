"""The vectors of rooted binary phylogenies, from and to Newick."""

import io
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Labels, as_text, integers, view_of_npy
from ._errors import ReadingWarning
from ._files import Options, Sources, listed, settings

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _joined(trees: str | Iterable[str]) -> bytes:
    return (trees if isinstance(trees, str) else "\n".join(trees)).encode()


def _convert(data: bytes, to: str, code: str, options: Mapping[str, Any]) -> NDArray[np.uint8]:
    if code.lower() not in ("phylo2vec", "ola"):
        raise ValueError(f"there is no code of phylogenies {code!r}; choose phylo2vec or ola")
    with warnings.catch_warnings():
        # That a vector holds no names or lengths is what the caller has asked for.
        warnings.filterwarnings("ignore", ".*dropped any names", ReadingWarning)
        return _native.convert_bytes(data, to, settings(options))


def encode_newick(
    trees: str | Iterable[str],
    code: str = "phylo2vec",
    *,
    taxa: Sequence[str] | None = None,
    threads: int | None = None,
) -> Labels:
    """A row for each Newick tree, with its "phylo2vec" or "ola" vector.

    The trees must have one size. Leaf i is `taxa[i]`, by default as `newick_taxa` lists them.
    """
    options = {"format": "newick", "code": code, "taxa": taxa, "threads": threads}
    return view_of_npy(_convert(_joined(trees), "npy", code, options))


def decode_newick(
    vectors: ArrayLike,
    code: str = "phylo2vec",
    *,
    taxa: Sequence[str] | None = None,
    threads: int | None = None,
) -> list[str]:
    """The Newick tree of each row. Leaf i is named `taxa[i]`, or else i."""
    rows, header = np.ascontiguousarray(np.atleast_2d(integers(vectors, (1, 2)))), io.BytesIO()
    fields = {"descr": rows.dtype.str, "fortran_order": False, "shape": rows.shape}
    np.lib.format.write_array_header_1_0(header, fields)  # type: ignore[no-untyped-call,unused-ignore]
    options = {"format": code, "taxa": taxa, "threads": threads}
    text = _convert(header.getvalue() + rows.reshape(-1).data, "newick", code, options)
    return str(text.data, "utf-8").split("\n")[:-1]


def newick_taxa(trees: str | Iterable[str]) -> list[str]:
    """The taxa of Newick trees, in the order in which the vectors number them."""
    names = _native.taxa(None, _joined(trees), settings({"format": "newick"}))
    return list(map(as_text, names))


def taxa(source: Sources, **options: "Unpack[Options]") -> list[str]:
    """As `newick_taxa`, for files, archives or folders."""
    return list(map(as_text, _native.taxa(listed(source), b"", settings(options))))
