from ecgreview.cli import main


def test_rank_puts_a_poor_detector_last_and_calls_its_scale_relative(simulated, tmp_path, capsys):
    (poor := tmp_path / "metronome.py").write_text("def detect(ecg, fs): return range(0, len(ecg), int(fs))")
    assert (
        main(["rank", str(simulated), "--out", str(tmp_path), "--detectors", f"{poor},khamis,liu,ding"]) == 0
    )
    lines = capsys.readouterr().out.splitlines()
    assert lines[4].startswith("metronome")
    assert "relative" in lines[-1]
