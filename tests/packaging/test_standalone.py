"""The parts of the standalone program that can be tried without building it."""

import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
import standalone_icons
import standalone_main
from PyQt6.QtGui import QImage, QImageReader
from run_system import ROOT
from standalone_contents import FILE_TYPES, FORMAT_LIBRARIES, modules
from windows.build_installer import build_installer, removal_macros

from ecgreview.cli import COMMANDS

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs a Linux shell")


def test_modules_that_are_imported_by_name_are_bundled():
    by_name = {f"ecgreview.cli.{name}" for name in COMMANDS} | {"ecgreview.detectors.xqrs", "ecgreview.api"}
    assert by_name <= set(modules())


def test_the_libraries_of_the_formats_are_bundled():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extra = {
        re.split("[<>=]", line)[0].replace("-", "_") for line in project["optional-dependencies"]["formats"]
    }
    assert extra == set(FORMAT_LIBRARIES)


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
    assert f"${{action}} .{suffix}\n" in (ROOT / "packaging/windows/ecgreview.nsi").read_text()


@pytest.fixture
def program(tmp_path):
    folder = tmp_path / "a program"
    (folder / "_internal" / "Qt").mkdir(parents=True)
    (folder / "_internal" / "Qt" / "$TEMP.dll").touch()
    (folder / "ecgreview.exe").touch()
    return folder


def test_the_uninstaller_names_each_file_and_then_each_folder_from_within(program):
    assert [line for line in removal_macros(program).splitlines() if not line.startswith("!")] == [
        r'Delete "$INSTDIR\ecgreview.exe"',
        r'Delete "$INSTDIR\_internal\Qt\$$TEMP.dll"',
        r'RMDir "$INSTDIR\_internal\Qt"',
        r'RMDir "$INSTDIR\_internal"',
    ]


@pytest.mark.skipif(not shutil.which("makensis"), reason="needs NSIS")
def test_the_installer_compiles_and_asks_for_no_administrator(qapp, program, tmp_path):
    standalone_icons.write_icons(tmp_path)
    installer = build_installer(program, tmp_path / "ecgreview.ico", tmp_path / "dist")
    assert b'level="asInvoker"' in installer.read_bytes()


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
