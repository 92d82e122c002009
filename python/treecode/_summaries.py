"""Splits, consensus trees and distances of samples of phylogenies."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import as_text, view_of_npy
from ._batches import Ragged
from ._files import Options, Sources, StrPath, listed, settings

if TYPE_CHECKING:
    from typing_extensions import Unpack

Floats = NDArray[np.float64]


class Estimates(NamedTuple):
    """An entry for each split or node. NaN stands where there is no value."""

    mean: Floats
    median: Floats
    hpd_low: Floats
    hpd_high: Floats


@dataclass(frozen=True, eq=False)
class Splits:
    """The informative splits of a sample, the most frequent first."""

    taxa: list[str]
    rooted: bool
    trees: int
    members: Ragged
    """For each split, indices into `taxa`: the clade, or the side without the first taxon."""
    frequency: Floats
    frequencies: Floats
    """A row for each split, and a column for each input."""
    sdsf: Floats
    length: Estimates
    asdsf: float | None
    max_sdsf: float | None

    def __len__(self) -> int:
        return len(self.frequency)

    def names(self, split: int) -> list[str]:
        """The names of one split's taxa."""
        return [self.taxa[taxon] for taxon in self.members[split]]


@dataclass(frozen=True, eq=False)
class Consensus:
    """A summary tree. Each array has an entry for each node, in preorder."""

    parents: NDArray[np.int32]
    names: list[str]
    """Empty for an inner node."""
    branches: Floats
    """The length that the summary gives each branch."""
    supports: Floats
    length: Estimates
    height: Estimates
    rooted: bool
    trees: int
    log_credibility: float
    newick: str
    nexus: str


def _estimates(cells: Floats) -> Estimates:
    return Estimates(*cells.reshape(-1, 4).T)


def splits(source: Sources, *, min_frequency: float = 0, **options: "Unpack[Options]") -> Splits:
    """Counts the splits, or clades, of files, archives or folders. `select` applies to each."""
    paths = listed(source)
    fields = _native.splits(paths, min_frequency, settings(options))
    offsets = np.concatenate([[0], np.cumsum(fields.pop("sizes"))])
    fields["members"] = Ragged(fields["members"], offsets)
    fields["taxa"] = [as_text(name) for name in fields["taxa"]]
    by_input = fields["frequencies" if len(paths) > 1 else "frequency"]
    fields["frequencies"] = by_input.reshape(-1, len(paths))
    fields["length"] = _estimates(fields["length"])
    return Splits(**fields)


def consensus(
    source: Sources,
    *,
    method: str = "majority",
    onto: StrPath | None = None,
    heights: str | None = None,
    intervals: bool = True,
    **options: "Unpack[Options]",
) -> Consensus:
    """Summarises trees as one: by "majority", "strict", "greedy", "mcc" or "hipstr", or `onto` the
    tree in a file. `heights` is "mean", "median" or "ca". Without `intervals`, only mean lengths
    are found, which is faster and needs no temporary file."""
    if onto is not None and method != "majority":
        raise ValueError("onto takes the place of a method; give one of the two")
    fields = _native.consensus(listed(source), method, onto, heights, intervals, settings(options))
    fields["names"] = [as_text(name) for name in fields["names"]]
    fields.update({key: _estimates(fields[key]) for key in ("length", "height")})
    fields.update({key: as_text(fields[key]) for key in ("newick", "nexus")})
    return Consensus(**fields)


def distances(
    source: Sources,
    *,
    metric: str = "rf",
    normalize: bool = False,
    against: Sources | None = None,
    shared_taxa: bool = False,
    **options: "Unpack[Options]",
) -> NDArray[Any]:
    """The "rf", "weighted-rf" or "kf" distances: a row for each selected tree, and a column for
    each of them, or for each tree of `against`. Plain RF is `int32`, and all else `float64`."""
    columns = None if against is None else listed(against)
    npy = _native.distances(
        listed(source), metric, normalize, columns, shared_taxa, settings(options)
    )
    return view_of_npy(npy)
