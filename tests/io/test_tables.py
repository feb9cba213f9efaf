"""The table reader, through the maps that it yields."""

import numpy as np
import pytest

from fracture_core import read_faults, read_picks
from fracture_core.errors import InputError
from fracture_core.io import text
from fracture_core.io.maps import read_map
from tests.io.surveys import said, write

HEADER = "x,y,near,far\n"
BODY = (
    "1000.5,2000.25,0.1,-1.5\n1025.5,2000.25,0.2,-2.5\n1050.5,2000.25,0.3,-3.5\n"
    "1000.5,2050.25,0.4,-4.5\n1025.5,2050.25,0.5,-5.5\n1050.5,2050.25,0.6,-6.5\n"
)
CLEAN = HEADER + BODY
NEAR = np.array([[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]])
FAR = np.array([[-1.5, -2.5, -3.5], [-4.5, -5.5, -6.5]])
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def quoted(table, separator):
    return "".join('"' + line.replace(separator, '","') + '"\n' for line in table.splitlines())


DIALECTS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "western code page": ("Relevé à 20°\n" + CLEAN).encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "DOS end mark": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": "  " + CLEAN.replace(",", "  \t ").replace("\n", " \n   "),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": EUROPEAN,
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "quoted": quoted(CLEAN, ","),
    "quoted decimal commas": quoted(EUROPEAN, ";"),
    "thousands commas": quoted(CLEAN.replace(",", ";").replace("\n1", "\n1,"), ";"),
    "thousands points": EUROPEAN.replace("\n1", "\n1."),
    "title": "Survey 12, 2019, 3 vintages\nTop reservoir,,,\n\n" + CLEAN,
    "comments": "# made by hand, 1, 2\n" + CLEAN.replace("-3.5\n", "-3.5\n# 1,2,3,4\n"),
    "commented header": "# " + CLEAN,
    "units row": HEADER + "m,m,-,-\n" + BODY,
    "units in names": "X (m) Y (m) near far\n" + BODY.replace(",", " "),
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "other names": " Easting ,NORTHING, Near ,FAR\n" + BODY,
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "row labels": "".join(f"{k or ''},{line}\n" for k, line in enumerate(CLEAN.splitlines())),
    "text column": "zone," + HEADER + "".join(f'"a, b",{line}\n' for line in BODY.splitlines()),
    "other number spellings": CLEAN.replace("-1.5", "\u22121.5").replace("0.2,", "+2.0D-1,"),
    "reversed": HEADER + "\n".join(reversed(BODY.splitlines())),
}


@pytest.mark.parametrize("block", [30, 1 << 20])
@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_dialect_gives_the_same_map(tmp_path, monkeypatch, dialect, block):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", block)
    found = read_map(write(tmp_path, DIALECTS[dialect], "carte [1] é.dat"), ["near", "far"])
    assert np.array_equal(found["near"], NEAR)
    assert np.array_equal(found["far"], FAR)
    assert found["x"][0].values.tolist() == [1000.5, 1025.5, 1050.5]
    assert found["y"][:, 0].values.tolist() == [2000.25, 2050.25]


@pytest.mark.parametrize(("name", "encoding"), [("réflectivité", "cp1252"), ("амплитуда отражения", "cp1251")])
def test_names_survive_a_code_page(tmp_path, name, encoding):
    assert name in read_map(write(tmp_path, CLEAN.replace("near", name).encode(encoding)))


@pytest.mark.parametrize("null", ["", "NaN", "NULL", "n/a", "#N/A", "-", "-999", "-999.25", "1e30", "-inf"])
def test_null_spellings(tmp_path, null):
    found = read_map(write(tmp_path, CLEAN.replace("0.1,", f"{null},")))
    assert np.array_equal(found["near"], np.where(NEAR == 0.1, np.nan, NEAR), equal_nan=True)
    assert found["listed"].all()
    assert ("read as no data" in said(found)) == (null in ("-999", "-999.25", "1e30", "-inf"))


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?"])
def test_a_row_that_starts_with_an_excel_error_is_no_comment(tmp_path, error):
    rows = "".join(f"{value},{25 * k},0\n" for k, value in enumerate([0.1, error, 0.3, 0.4]))
    found = read_map(write(tmp_path, f"near,x,y\n{rows}#Number of rows: 4\n"))
    assert found["listed"].all() and np.array_equal(found["value"][0], [0.1, np.nan, 0.3, 0.4], equal_nan=True)


def test_minus_999_among_whole_amplitudes_is_a_value(tmp_path):
    rows = "".join(f"{25 * k},0,{k - 1010}\n" for k in range(30))
    assert read_map(write(tmp_path, "x,y,a\n" + rows))["value"][0, 11] == -999


@pytest.mark.parametrize("block", [30, 1 << 20])
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.5,-5.5", "O.5,-5.5", r"line 6: 'O\.5' in column near is not a number"),
        ("1000.5,2000.25", "abc,2000.25", "line 2: 'abc' in column x"),
        (",0.6,-6.5\n", ",0.", "line 7: .* 3 values where 4"),
        (",-1.5", "", "line 2: .* 3 values where 4"),
        ("0.3,", "0,3,", "line 4: .* 5 values where 4"),
        ("0.3,", '"1,234",', "line 4: '1,234'"),
        ("-6.5\n", "-6.5\n1000.5,2000.25,0.7,-1.5\n", "lines 2 and 8: .* near 0.1 and 0.7"),
        ("x,y", "a,b", "the file has: a, b, near, far"),
        ("far", "near", "2 columns are called 'near'"),
    ],
)
def test_damage_is_refused_by_its_line(tmp_path, monkeypatch, block, old, new, message):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", block)
    with pytest.raises(InputError, match=message):
        read_map(write(tmp_path, CLEAN.replace(old, new)))


def test_a_file_cut_inside_its_last_number_is_refused(tmp_path):
    table = "x,y,a\n" + "".join(f"{25 * k},0,{k / 8:.4f}\n" for k in range(100))
    assert read_map(write(tmp_path, table[:-1]))["value"][0, -1] == 12.375
    with pytest.raises(InputError, match=r"line 101: .* cut short .* '12\.3'"):
        read_map(write(tmp_path, table[:-4]))


def test_a_comma_that_could_be_either_mark_is_refused(tmp_path):
    with pytest.raises(InputError, match="decimal mark or a thousands mark"):
        read_map(write(tmp_path, "x\ty\ta\n0\t0\t1,234\n25\t0\t2,345\n"))


def test_damage_in_an_unused_column_does_no_harm(tmp_path):
    assert np.array_equal(read_map(write(tmp_path, CLEAN.replace("-2.5", "oops")), ["near"])["near"], NEAR)


def test_columns_named_by_numbers(tmp_path):
    assert np.array_equal(read_map(write(tmp_path, "x,y,10,30\n" + BODY))["30"], FAR)


def test_a_first_row_that_starts_with_a_null_is_no_header(tmp_path):
    rows = ["NaN,170,70,open", *(f"{1200 + k},171,7{k},open" for k in range(9))]
    (path := tmp_path / "picks.csv").write_text("\n".join(["depth_m,dip_azimuth,dip,type", *rows]) + "\n")
    assert read_picks(path)["dip"].values.tolist()[-9:] == list(range(70, 79))


def test_doubled_quotes_are_one_quote(tmp_path):
    (path := tmp_path / "faults.csv").write_text('name,x,y\n"A, ""b""",1000,2000\n"A, ""b""",1500,2600\n')
    assert read_faults(path)["name"].values.tolist() == ['A, "b"']
