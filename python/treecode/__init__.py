"""Tree codes on NumPy arrays, and small, seekable archives of tree corpora, on all cores.

>>> import treecode
>>> treecode.encode([3, 3, 3, 4, 5, -1]).tolist()
[3, 3, 3, 4]
"""

from . import _native, pram
from ._archive import Archive, Forest, Tree, open
from ._batches import Ragged, decode, encode, generate
from ._errors import (
    ArchiveError,
    CodewordError,
    Error,
    FormatError,
    NotATreeError,
    OutsideClassError,
    ReadingWarning,
    RecordError,
)
from ._files import Summary, convert_file, decode_file, encode_file, info, merge
from ._graphs import (
    Graph,
    LabeledGraph,
    decode_graph,
    decode_labeled_graph,
    encode_graph,
    rank,
    unrank,
)
from ._networkx import from_networkx, to_networkx
from ._summaries import Consensus, Estimates, Splits, consensus, distances, splits
from ._vectors import decode_newick, encode_newick, newick_taxa, taxa

__version__: str = _native.VERSION
CODES: tuple[str, ...] = tuple(_native.CODES)

__all__ = [
    "CODES",
    "Archive",
    "ArchiveError",
    "CodewordError",
    "Consensus",
    "Error",
    "Estimates",
    "Forest",
    "FormatError",
    "Graph",
    "LabeledGraph",
    "NotATreeError",
    "OutsideClassError",
    "Ragged",
    "ReadingWarning",
    "RecordError",
    "Splits",
    "Summary",
    "Tree",
    "consensus",
    "convert_file",
    "decode",
    "decode_file",
    "decode_graph",
    "decode_labeled_graph",
    "decode_newick",
    "distances",
    "encode",
    "encode_file",
    "encode_graph",
    "encode_newick",
    "from_networkx",
    "generate",
    "info",
    "merge",
    "newick_taxa",
    "open",
    "pram",
    "rank",
    "splits",
    "taxa",
    "to_networkx",
    "unrank",
]
