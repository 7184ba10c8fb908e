import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from ecgreview.gui import system_libraries
from ecgreview.gui.system_libraries import install_hint, missing_fonts, missing_packages

linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux lacks these libraries")


@linux
def test_libraries_for_x11_count_only_with_a_display(monkeypatch):
    monkeypatch.setattr(system_libraries, "QT_LIBRARIES", {"libm.so.6": "libc6", "libnone.so.1": "none1"})
    monkeypatch.setattr(system_libraries, "XCB_LIBRARIES", {"libxcb-none.so.4": "xcb-none4"})
    assert missing_packages(display=False) == ["none1"]
    assert missing_packages(display=True) == ["none1", "xcb-none4"]


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_nothing_is_missing_off_linux(monkeypatch, platform):
    monkeypatch.setattr(system_libraries, "QT_LIBRARIES", {"libnone.so.1": "none1"})
    monkeypatch.setattr(system_libraries, "FONT_FOLDERS", ())
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        missing = missing_packages(display=True) + missing_fonts()
    assert missing == []


@linux
def test_any_font_will_do(monkeypatch, tmp_path):
    monkeypatch.setattr(system_libraries, "FONT_FOLDERS", (str(tmp_path / "absent"), str(tmp_path)))
    (tmp_path / "truetype").mkdir()
    assert missing_fonts() == ["fonts-dejavu-core"]
    (tmp_path / "truetype" / "Sans.TTF").touch()
    assert missing_fonts() == []


@pytest.mark.parametrize(("user", "sudo"), [(0, ""), (1000, "sudo ")])
def test_the_hint_ends_with_one_line_to_paste(monkeypatch, user, sudo):
    monkeypatch.setattr(os, "geteuid", lambda: user, raising=False)
    line = install_hint(["libegl1", "libgl1"]).splitlines()[-1].strip()
    assert line == f"{sudo}apt-get update && {sudo}apt-get install -y libegl1 libgl1"


def test_it_runs_on_the_standard_library_alone():
    code = "import runpy, sys; print(runpy.run_path(sys.argv[1])['missing_packages'](True))"
    command = [sys.executable, "-I", "-S", "-c", code, system_libraries.__file__]
    assert subprocess.check_output(command, text=True).strip() == str(missing_packages(display=True))


@linux
@pytest.mark.skipif(not shutil.which("readelf"), reason="needs binutils")
def test_the_lists_cover_what_qt_links_to():
    qt = Path(find_spec("PyQt6").origin).parent / "Qt6"
    if not (qt / "lib").is_dir():
        pytest.skip("Qt is not from a wheel")
    files = [qt / "lib" / f"libQt6{name}.so.6" for name in ("Gui", "Widgets", "DBus", "XcbQpa")]
    listing = subprocess.check_output(["readelf", "-d", *files], text=True)
    needed = set(re.findall(r"\(NEEDED\).*\[(.+)\]", listing))
    # Bundled, part of any Debian, or brought by a package that is listed.
    given = re.compile(r"libQt6|ld-|lib(c|m|z|dl|rt|pthread|gcc_s|stdc\+\+|xcb|gthread-2\.0)\.so")
    assert "libxcb-icccm.so.4" in needed
    listed = system_libraries.QT_LIBRARIES | system_libraries.XCB_LIBRARIES
    assert {name for name in needed if not given.match(name)} <= set(listed)
