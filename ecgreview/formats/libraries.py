"""Loads the libraries of the extra `formats`, and keeps their errors from reaching the user raw."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType

from ecgreview.core.errors import EcgReviewError, FileError


def library(module: str, path: Path) -> ModuleType:
    """Import what is needed to read `path`, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        is_missing = isinstance(error, ModuleNotFoundError)
        advice = 'install it with: pip install "ecgreview[formats]"' if is_missing else f"it fails: {error}"
        raise FileError(path, f"needs the library {module.partition('.')[0]}; {advice}") from None


@contextmanager
def parsing(path: Path, format: str) -> Iterator[None]:
    """Turn any error of the block into one plain refusal, and keep it from warning and logging.

    A library's own words may quote the file, and so the patient's details.
    """
    was_disabled = logging.root.manager.disable
    logging.disable()
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except EcgReviewError:
        raise
    except Exception as error:  # libraries meet damage with errors of every kind
        if isinstance(error, OSError) and error.errno and error.filename:
            raise
        raise FileError(path, f"is no {format} file, or is damaged or cut short") from None
    finally:
        logging.disable(was_disabled)
