"""The exceptions and the warning. Failures of the file system are Python's own `OSError`s."""

import warnings
from pathlib import Path


class Error(Exception):
    """The base of treecode's exceptions.

    `index` counts records from 0 and `line` from 1. Each is None where it is not known.
    """

    def __init__(
        self,
        message: str,
        index: int | None = None,
        path: Path | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(message)
        self.index = index
        self.path = path
        self.line = line


class RecordError(Error, ValueError):
    """One record is at fault."""


class NotATreeError(RecordError):
    """The parents or the edges are no tree."""


class OutsideClassError(RecordError):
    """The tree or graph is outside the class that the code describes."""


class CodewordError(RecordError):
    """The code never writes this word."""


class FormatError(RecordError):
    """A record of a file is bad, or does not fit the format to be written."""


class ArchiveError(Error):
    """An archive is damaged, cut short, or from a newer version."""


class ReadingWarning(UserWarning):
    """Something in a file was skipped or guessed."""


def warn(message: str) -> None:
    """The native half calls this. The message names the file and the line."""
    warnings.warn(message, ReadingWarning, stacklevel=2)
