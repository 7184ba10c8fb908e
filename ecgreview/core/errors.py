"""Errors whose message is meant for the user."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike


class EcgReviewError(Exception):
    """Something that the user can mend. It is shown as it is, with no traceback."""


class FileError(EcgReviewError):
    """A file cannot be read or written."""

    def __init__(self, path: str | PathLike[str], cause: str) -> None:
        super().__init__(path, cause)
        self.path = path
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


class Ambiguous(FileError):
    """The file can be read in more than one way. The window asks; the command line names the flag."""

    def __init__(
        self,
        path: str | PathLike[str],
        cause: str,
        option: str,
        choices: Sequence[str] = (),
        preview: str = "",
    ) -> None:
        """`option` is the field of OpenOptions that settles it."""
        super().__init__(path, cause)
        self.args = (path, cause, option, choices, preview)
        self.option, self.choices, self.preview = option, choices, preview

    def __str__(self) -> str:
        choices = f" ({', '.join(self.choices[:8])})" if self.choices else ""
        return f"{super().__str__()}; give --{self.option.replace('_', '-')}{choices}"


def from_newer_version(path: str | PathLike[str]) -> FileError:
    return FileError(path, "was written by a newer version of ecgreview; please update")


@contextmanager
def naming(path: str | PathLike[str], doing: str = "read") -> Iterator[None]:
    """Turn the operating system's errors into one that names the file."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        raise FileError(path, f"cannot be {doing}: {cause[:1].lower()}{cause[1:]}") from error
