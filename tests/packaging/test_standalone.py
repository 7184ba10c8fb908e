"""The parts of the standalone program that can be tried without building it."""

import os
import shutil
import subprocess
import sys

import pytest
import standalone_icons
import standalone_main
from PyQt6.QtGui import QImage, QImageReader
from run_system import ROOT
from standalone_contents import FILE_TYPES, modules

from ecgreview.cli import COMMANDS

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs a Linux shell")


def test_modules_that_are_imported_by_name_are_bundled():
    by_name = {f"ecgreview.cli.{name}" for name in COMMANDS} | {"ecgreview.detectors.xqrs", "ecgreview.api"}
    assert by_name <= set(modules())


@pytest.mark.parametrize(("suffix", "largest"), [("png", 256), ("ico", 256), ("icns", 1024)])
def test_qt_reads_each_icon_back(qapp, tmp_path, suffix, largest):
    standalone_icons.write_icons(tmp_path)
    reader = QImageReader(str(tmp_path / f"ecgreview.{suffix}"))
    images = []
    for index in range(reader.imageCount()):
        reader.jumpToImage(index)
        images.append(reader.read())
    image = max(images, key=QImage.width)
    assert not any(map(QImage.isNull, images))
    assert image.width() == largest
    assert image.pixelColor(0, 0).alpha() == 0
    assert image.pixelColor(largest // 5, largest // 5).name() == "#1766c8"


@pytest.mark.parametrize("suffix", FILE_TYPES)
def test_each_system_offers_the_same_file_types(suffix):
    assert f'"*.{suffix}"' in (ROOT / "packaging/linux/ecgreview-mime.xml").read_text()
    assert f"\\.{suffix}\\OpenWithProgids" in (ROOT / "packaging/windows/ecgreview.iss").read_text()


def test_a_program_with_no_console_writes_to_a_log(tmp_path, monkeypatch):
    monkeypatch.setenv("ECGREVIEW_HOME", str(tmp_path))
    with monkeypatch.context() as windowed:
        windowed.setattr(sys, "stdout", None)
        windowed.setattr(sys, "stderr", None)
        standalone_main.log_without_console()
        sys.stderr.write("5 µV\n")
        sys.stderr.close()
    assert (tmp_path / "log" / "messages.log").read_text(encoding="utf-8") == "5 µV\n"


@linux
def test_the_linux_script_installs_upgrades_and_removes(tmp_path):
    unpacked = shutil.copytree(ROOT / "packaging" / "linux", tmp_path / "unpacked")
    (unpacked / "ecgreview.png").touch()
    (unpacked / "ecgreview").touch(0o755)
    (unpacked / "stale").touch()
    home = tmp_path / "Dr 100% $ure"
    local = home / ".local"
    review = local / "share" / "ecgreview" / "review"
    review.parent.mkdir(parents=True)
    review.touch()

    def script(folder, *arguments):
        environment = {"HOME": str(home), "PATH": os.environ["PATH"]}
        subprocess.run(["sh", folder / "install.sh", *arguments], env=environment, check=True)

    script(unpacked)
    (unpacked / "stale").unlink()
    script(unpacked)
    program = local / "lib" / "ecgreview"
    script(program)
    assert not (program / "stale").exists()
    assert (local / "bin" / "ecgreview").samefile(program / "ecgreview")
    entry = local / "share" / "applications" / "ecgreview.desktop"
    assert f'Exec="{tmp_path}/Dr 100%% \\\\$ure/.local/lib/ecgreview/ecgreview" %f\n' in entry.read_text()

    script(program, "--remove")
    assert list(home.rglob("ecgreview*")) == [review.parent]
    assert review.exists()
