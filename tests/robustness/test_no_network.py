"""Every command, on a path with spaces and accents, while any use of the network is refused and noted."""

import os
import shutil
import subprocess
import sys

import pytest
import wfdb

from ecgreview.cli import COMMANDS
from tests.robustness.process import run

# As sitecustomize it guards the workers too. An audit event comes before the call, which is then never made.
GUARD = """
import os, sys
EVENTS = ("connect", "sendto", "sendmsg", "getaddrinfo", "gethostbyname", "gethostbyaddr", "getnameinfo")

def note(words):
    with open(os.environ["NETWORK_LOG"], "a") as log:
        print(words, file=log)

def guard(event, args):
    if event.startswith("socket.") and event[7:] in EVENTS:
        note(event)
        raise RuntimeError("the network is out of bounds")

sys.addaudithook(guard)
note("guarded")
"""
EVERY_PANEL = """
from ecgreview.gui.app import application

def wait(session, wait=application._wait_for_analysis):
    wait(session)
    shown = application.QApplication.topLevelWidgets()
    window = next(w for w in shown if isinstance(w, application.MainWindow))
    for name in window.docks:
        window.show_panel(name)
        window.grab()
    # The hook cannot see Qt's own sockets.
    assert "PyQt6.QtNetwork" not in sys.modules

application._wait_for_analysis = wait
"""


@pytest.fixture
def noted(tmp_path, monkeypatch):
    (tmp_path / "guard").mkdir()
    (tmp_path / "guard" / "sitecustomize.py").write_text(GUARD)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "guard"), prepend=os.pathsep)
    monkeypatch.setenv("NETWORK_LOG", str(tmp_path / "network.log"))
    return lambda: (tmp_path / "network.log").read_text().split()


def test_the_guard_notes_and_refuses(noted):
    script = "import sys; sys.audit('socket.connect', None, None)"  # the event alone, with no socket
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert ended.returncode == 1 and noted() == ["guarded", "socket.connect"]


def test_every_command_works_offline_on_an_odd_path(noted, tmp_path):
    folder = tmp_path / "Hôpital 心电 [1] 100% #2 & co"
    record, plan, out = folder / "Zoë Müller", folder / "mon plan é.json", ("--out", folder / "résultats 1")
    commands = [
        ("simulate", record, "--hours", 0.01),
        ("info", record),
        ("analyze", record, *out, "--jobs", 2),
        ("export", record, *out, "--csv"),
        ("report", record, *out),
        ("score", record, *out, "--test", "rev"),
        ("rank", record, *out),
        ("agree", record, *out, "--annotators", "atr,staple"),
        ("subset", "plan", plan, record, *out, "--count", 2),
        ("subset", "status", plan),
        ("subset", "export", plan, folder / "jeu étiqueté", "--unread"),
    ]
    assert {words[0] for words in commands} | {"demo"} == set(COMMANDS)  # demo is simulate and the window
    listed = [[str(word) for word in words] for words in commands]
    before = f"from ecgreview.cli import main\nfor words in {listed!a}: assert main(words) == 0, words"
    for ended in (
        run("--version", before=before),  # one process for them all, as starting takes longest
        run(record, *out, "--screenshot", folder / "écran 1.png", before=EVERY_PANEL),
    ):
        assert ended.returncode == 0, ended.stderr
    assert set(noted()) == {"guarded"} and len(noted()) > 2  # the workers too
    written = [out[1] / "Zoë Müller.pdf", folder / "écran 1.png", folder / "jeu étiqueté" / "subset.h5"]
    assert all(path.stat().st_size for path in written)
    shutil.copy(out[1] / "Zoë Müller.rev", tmp_path / "plain.rev")  # wfdb takes brackets for a pattern
    rows = (out[1] / "Zoë Müller.beats.csv").read_text().splitlines()[1:]
    assert len(rows) > 20
    assert wfdb.read_annotations(tmp_path / "plain", annotator="rev").sample.tolist() == [
        int(r.split(",")[0]) for r in rows
    ]
