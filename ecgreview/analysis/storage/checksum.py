"""Writes and verifies a version and a checksum in an HDF5 file's user block, which HDF5 itself skips.

One flipped bit can crash the HDF5 library, so a file is checked before the library sees it.
"""

import re
import zlib
from pathlib import Path
from typing import BinaryIO

from ecgreview.core.errors import from_newer_version

USER_BLOCK_BYTES = 512  # the smallest user block

_CHECKSUM_LINE = re.compile(rb"ecgreview analysis (\d+) crc32 ([0-9a-f]{8})\n")
_BLOCK_BYTES = 1 << 20


def write_checksum(path: Path, version: int) -> None:
    with path.open("r+b") as file:
        seal(file, version)


def seal(file: BinaryIO, version: int) -> None:
    """Write the format version and the checksum of the content into the file's user block."""
    checksum = _checksum(file, version)
    file.seek(0)
    file.write(f"ecgreview analysis {version} crc32 {checksum:08x}\n".encode())


def is_intact(path: Path, version: int) -> bool:
    """Return whether the file matches its checksum. Raises if it is of a newer version than this."""
    with path.open("rb") as file:
        stated = _CHECKSUM_LINE.match(file.read(USER_BLOCK_BYTES))
        if not stated or _checksum(file, int(stated[1])) != int(stated[2], 16):
            return False
    if int(stated[1]) > version:
        raise from_newer_version(path)
    return True


def _checksum(file: BinaryIO, version: int) -> int:
    """Return the CRC-32 of the version and of all that follows the user block.

    It covers the version too, so that damage there does not pass for a newer file.
    """
    file.seek(USER_BLOCK_BYTES)
    checksum = zlib.crc32(str(version).encode())
    while block := file.read(_BLOCK_BYTES):
        checksum = zlib.crc32(block, checksum)
    return checksum
