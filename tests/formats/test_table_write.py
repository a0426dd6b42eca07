from datetime import date

import numpy as np

from waterapp.formats.tables.write import as_text, from_text, write_csv


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    path = tmp_path / "out.csv"
    rows = [
        ["=1+1", -2.5, np.int64(3)],
        ['Ré, "a"', np.float64(0.1), None],
        [date(1890, 1, 2), float("nan"), np.datetime64("2000-01-01")],
    ]
    write_csv(path, ["@id", "Mm³", "n"], rows)
    assert path.read_bytes().decode() == (
        '\ufeff\'@id,Mm³,n\r\n\'=1+1,-2.5,3\r\n"Ré, ""a""",0.1,\r\n1890-01-02,,2000-01-01\r\n'
    )


def test_guarded_text_comes_back():
    for text in ("=A1", " -x", "'quoted", "plain", ""):
        assert from_text(as_text(text)) == text
