"""Defines the errors whose message is shown to the user."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike


class EcgReviewError(Exception):
    """Raised for a problem that the user can mend, such as a damaged file or an unknown detector.

    Its message, `str(error)`, gives the cause and any file concerned. It is shown as it is, with no
    traceback.
    """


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
        """`option` names the field of OpenOptions that must be given, and `choices` its likely values."""
        super().__init__(path, cause)
        self.args = (path, cause, option, choices, preview)
        self.option, self.choices, self.preview = option, choices, preview

    def __str__(self) -> str:
        choices = f" ({', '.join(self.choices[:8])})" if self.choices else ""
        return f"{super().__str__()}; give --{self.option.replace('_', '-')}{choices}"


def from_newer_version(path: str | PathLike[str]) -> FileError:
    """Return the error to raise for a file that a later release wrote."""
    return FileError(path, "was written by a newer version of ecgreview; please update")


@contextmanager
def as_file_error(path: str | PathLike[str], doing: str = "read") -> Iterator[None]:
    """Turn an OSError in the block into a FileError that reads "PATH: cannot be DOING: cause"."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        raise FileError(path, f"cannot be {doing}: {cause[:1].lower()}{cause[1:]}") from error
