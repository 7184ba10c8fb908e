"""Unpacks a zip file into the cache folder, where its recording is read like any other."""

import os
import shutil
import tempfile
import time
import zipfile
from contextlib import suppress
from functools import lru_cache
from hashlib import sha256
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from ecgreview.core.disk.folders import user_folder
from ecgreview.core.errors import FileError, as_file_error
from ecgreview.formats.held import check_size
from ecgreview.formats.libraries import parsing

SUFFIX = ".zip"
MOST_MB, MOST_FILES = 2048, 2000
_ADVICE = "unpack it, and open what it holds"
_KEPT_S = 7 * 86_400
_BYTES_OF_AN_ENTRY = 1024  # in the zip's directory


def unpacked(path: Path) -> Path:
    """Return the folder that holds the zip's files. They are unpacked once, and kept for a week unused."""
    with parsing(path, "zip"), path.open("rb") as file:
        _check_directory(path, file)
        with zipfile.ZipFile(file) as archive:
            members = [member for member in archive.infolist() if _is_wanted(member)]
            if len(members) > MOST_FILES:
                raise FileError(path, f"holds over {MOST_FILES:,} files; {_ADVICE}")
            check_size(path, sum(member.file_size for member in members), MOST_MB, _ADVICE)
            if any(
                m.flag_bits & 1 or m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
                for m in members
            ):
                raise FileError(path, f"has a password, or an unusual compression; {_ADVICE}")
            key = sha256(repr([(m.filename, m.file_size, m.CRC) for m in members]).encode()).hexdigest()[:32]
            folder = user_folder("cache") / "unpacked" / key
            if not _holds(folder, members):
                _unpack(archive, members, folder)
    with suppress(OSError):
        os.utime(folder)
    return folder.resolve()


def _check_directory(path: Path, file: BinaryIO) -> None:
    """zipfile makes an object of every entry, so their size is looked at first."""
    file.seek(max(path.stat().st_size - (1 << 16) - 22, 0))
    _, mark, end = file.read().rpartition(b"PK\x05\x06")
    if mark and int.from_bytes(end[8:12], "little") > MOST_FILES * _BYTES_OF_AN_ENTRY:
        raise FileError(path, f"holds over {MOST_FILES:,} files; {_ADVICE}")


def _is_wanted(member: zipfile.ZipInfo) -> bool:
    parts = PurePosixPath(member.filename).parts
    return not (member.is_dir() or any(part == "__MACOSX" or part.startswith(".") for part in parts))


def _holds(folder: Path, members: list[zipfile.ZipInfo]) -> bool:
    """Whether nothing has been cleared from the cache."""
    sizes = [file.stat().st_size for file in folder.rglob("*") if file.is_file()]
    return folder.is_dir() and sum(sizes) == sum({m.filename: m.file_size for m in members}.values())


@lru_cache(maxsize=1)
def _remove_unused(cache: Path, day: int) -> None:
    """Delete what has not been used for long. That reads the whole cache, so it runs once on each `day`."""
    for folder in cache.iterdir():
        with suppress(FileNotFoundError):  # another process is tidying too
            if time.time() - folder.stat().st_mtime > _KEPT_S:
                shutil.rmtree(folder, ignore_errors=True)


def _unpack(archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], folder: Path) -> None:
    with as_file_error(folder.parent, "written"):
        folder.parent.mkdir(parents=True, exist_ok=True)
        _remove_unused(folder.parent, day=int(time.time() // 86_400))
        temporary = Path(tempfile.mkdtemp(dir=folder.parent))  # which only this user can read
        try:
            archive.extractall(temporary, members)
            if not _holds(folder, members):  # else another process was quicker
                shutil.rmtree(folder, ignore_errors=True)
                with suppress(OSError):
                    temporary.rename(folder)
        finally:
            shutil.rmtree(temporary, ignore_errors=True)
