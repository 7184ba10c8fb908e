import json
from pathlib import Path

import pytest

from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.export.subset.patients import patients_of, read_patients
from ecgreview.export.subset.plan import SubsetPlan
from tests.robustness import seeds

RECORDINGS = [Path("00735.hea"), Path("b.edf"), Path("c.hea")]
TABLE = "record,patient\n00735,Müller\nb,Möller\nc,Müller\n"


@pytest.mark.parametrize(
    "content",
    [
        *(TABLE.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252", "cp850")),
        b"00735;Roe, Jane\r\nb;Roe, John\r\nc;Roe, Jane\r\n",
        b"Our cohort\n\nAge\tPatient ID\tFile name\n50\tp1\t00735.hea\n50\tp2\tb.edf\n51\tp1\tc.hea\n",
        b",735,Jane Roe\n,b,John Roe\n,c,JANE  ROE\n",
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    (tmp_path / "p.csv").write_bytes(content)
    first, second, third = patients_of(RECORDINGS, read_patients(tmp_path / "p.csv"))
    assert first == third != second


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"a,p1\nb,p2\na,p3\n", "line 3 gives the recording a a second patient"), (b"PK\3\4", "save it as CSV")],
)
def test_a_table_that_cannot_be_trusted_is_refused(tmp_path, content, cause):
    (tmp_path / "p.csv").write_bytes(content)
    with pytest.raises(FileError, match=cause):
        read_patients(tmp_path / "p.csv")


def test_a_name_that_fits_two_rows_is_not_guessed():
    with pytest.raises(EcgReviewError, match="lacks the recording 007"):
        patients_of([Path("007.hea")], {"7": "p1", "07": "p2"})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"strips": [[0, seeds.SAMPLES + 1]]}, "a.hea: ends before"),
        ({"strips": [[0, float("inf")]]}, "a.json: is damaged"),
        ({"out": "\0"}, "a.json: is damaged"),
        ({"options": {"fs": None, "kinds": [["II", "heart"]]}}, "a.json: is damaged"),
        ({"options": {"fs": None, "kinds": [], "dataset": 1}}, "a.json: is damaged"),
    ],
)
def test_a_plan_edited_wrongly_is_refused(tmp_path, change, cause):
    content = json.loads((path := seeds.plan(tmp_path)).read_bytes())
    content["entries"][0] |= change
    path.write_text(json.dumps(content))
    with pytest.raises(FileError, match=cause):
        SubsetPlan.load(path).entries[0].read_strips()
