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
from ._graphs import Graph, decode_graph, encode_graph
from ._networkx import from_networkx, to_networkx
from ._summaries import Consensus, Estimates, Splits, consensus, distances, splits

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
    "distances",
    "encode",
    "encode_file",
    "encode_graph",
    "from_networkx",
    "generate",
    "info",
    "merge",
    "open",
    "pram",
    "splits",
    "to_networkx",
]
