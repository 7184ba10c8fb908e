import ecgreview
from ecgreview.analysis.pipeline.chunk import analyse_chunk
from ecgreview.analysis.plan import Plan
from ecgreview.analysis.settings import Settings
from ecgreview.formats import open_recording
from ecgreview.rhythm.episodes import ASYSTOLE, spans_of

FS = 250


def test_a_sure_asystole_is_not_also_a_lead_off(data):
    # By the reference, asystole follows fibrillation from 1370 s to 1383 s.
    signal = open_recording(data / "vfdb" / "424").read(1168 * FS, 1440 * FS)
    recording = ecgreview.from_array(signal, FS)
    tables = analyse_chunk(recording, Plan.of(recording, Settings()), 0)
    assert spans_of(tables["episodes"], ASYSTOLE).covers(204 * FS, 214 * FS)
    assert b"lead off" not in tables["quality"]["cause"]
