import pytest

from ecgreview.cli import main
from ecgreview.core.errors import FileError
from ecgreview.formats import open_recording, physionet
from ecgreview.formats.physionet import download
from tests.physionet_server import serving


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    with serving(tmp_path / "site", monkeypatch) as server:
        yield server


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_record_arrives_whole_and_is_asked_for_once(server):
    shares = []
    header = download("physionet:db/rec", shares.append)
    assert contents(header.parent) == contents(server.folder)
    assert shares == sorted(shares) and shares[-1] == 1
    server.asked.clear()
    assert download("physionet:db/rec.hea") == download("physionet:db/2.1.0/rec") == header
    assert not server.asked
    header.with_suffix(".dat").unlink()
    assert contents(download("physionet:db/rec").parent) == contents(server.folder)


def test_segments_come_too_and_annotations_may_be_absent(server):
    one = open_recording(server.folder / "rec")
    n = one.samples
    (server.folder / "long.hea").write_text(f"long/3 2 {one.fs:g} {2 * n + 9}\nrec {n}\n~ 9\nrec {n}\n")
    assert open_recording(download("physionet:db/long")).samples == 2 * n + 9


@pytest.mark.parametrize("version", ["1.0.0", ""])
def test_a_mirror_needs_no_pages(server, version):
    mirror = server.folder.parent.parent / "other" / version / "sub"
    mirror.parent.mkdir(parents=True)
    server.folder.rename(mirror)
    assert contents(download("physionet:other/sub/rec").parent) == contents(mirror)


@pytest.mark.parametrize(
    ("fault", "words"),
    [("cut", "broke off"), ("stall", "timed out"), (404, "rec.dat is not at"), (403, "open databases")],
)
def test_a_failed_download_leaves_nothing_and_can_be_repeated(server, monkeypatch, fault, words):
    server.faults["rec.dat"] = fault
    with monkeypatch.context() as patch, pytest.raises(FileError, match=f"physionet:db/rec: .*{words}"):
        patch.setattr(physionet, "TIMEOUT_S", 1 if fault == "stall" else 20)
        download("physionet:db/rec")
    assert not contents(physionet.cache_folder())
    server.faults.clear()
    assert contents(download("physionet:db/rec").parent) == contents(server.folder)


@pytest.mark.parametrize(
    "name", ["", "db", "db/", "../x/y", "db/../../x", "/db/x", r"db\..\x", "db/c:x", "db/nul"]
)
def test_a_name_cannot_leave_the_cache(server, name):
    with pytest.raises(FileError, match="not the name of a record"):
        download(f"physionet:{name}")
    assert not server.asked


@pytest.mark.parametrize(
    "text",
    ["x 1 360 9\n../x.dat 16", "x 1 360 9\n/x.dat 16", "x/1 1 360 9\n../y 9", "x/1 1 360 9\nx 9", "<html>"],
)
def test_a_bad_header_is_refused_and_not_kept(server, private_home, text):
    (server.folder / "x.hea").write_text(text)
    with pytest.raises(FileError, match=r"physionet:db/x: .*(may not be fetched|of its own|not a WFDB)"):
        download("physionet:db/x")
    assert not contents(private_home)


def test_the_commands_download(tmp_path, capsys):
    assert main(["info", "physionet:db/rec"]) == 0
    assert "0:18" in capsys.readouterr().out
    names = ["physionet:db/rec", "physionet:db/none"]
    assert main(["analyze", *names, "--out", str(tmp_path), "--jobs", "1", "--detectors", "pantompkins"]) == 1
    assert "physionet:db/none: is not at" in capsys.readouterr().err
    assert (tmp_path / "rec.staple").is_file()


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("rec.dat", lambda content: content[:100]),
        ("rec.dat", lambda content: content[:100] + b"\x55\x55" + content[102:]),
        ("rec.atr", lambda content: b"<html>Busy</html>"),
        ("rec.atr", lambda content: b""),
        ("rec.hea", lambda content: b""),
    ],
)
def test_a_damaged_download_heals(server, name, damage):
    cached = download("physionet:db/rec").with_name(name)
    cached.write_bytes(damage(cached.read_bytes()))
    assert contents(download("physionet:db/rec").parent) == contents(server.folder)


def test_what_is_left_of_it_opens_while_the_server_is_down(server):
    signals = download("physionet:db/rec").with_suffix(".dat")
    signals.write_bytes(signals.read_bytes()[:4000])
    server.faults["rec.hea"] = 503
    assert "cut short" in open_recording("physionet:db/rec").source.warnings[0]
