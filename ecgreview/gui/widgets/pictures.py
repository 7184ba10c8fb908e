"""Saves an image as a PNG file."""

from pathlib import Path

from PyQt6.QtCore import QBuffer
from PyQt6.QtGui import QImage

from ecgreview.core.files import write_bytes


def save_png(image: QImage, path: Path) -> None:
    buffer = QBuffer()
    image.save(buffer, "PNG")
    write_bytes(path, buffer.data().data())
