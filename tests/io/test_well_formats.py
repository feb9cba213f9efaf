"""LAS 3.0, DLIS, and spikes."""

import contextlib
import os
import sys

import numpy as np
import pytest
from dliswriter import DLISFile
from hypothesis import given, settings
from hypothesis import strategies as st

from fracture_core.errors import InputError
from fracture_core.io.inspect import inspect_file
from fracture_core.io.logs.spikes import LEAST_JUMP, spikes
from fracture_core.io.wells import read_well
from tests.io.memory_cap import memory_cap
from tests.io.surveys import said, write


def las3(vp, delimiter="COMMA", wrap=False):
    """Tops first, then the sonic and the density in two log sections, the second in feet."""
    mark = {"COMMA": ",", "TAB": "\t", "SPACE": " "}[delimiter]
    gap = "\n" if wrap else mark
    sonic = "".join(f'{1000 + 2 * k}{gap}"a, b"{mark}{v!r}{mark}{v / 2!r}\n' for k, v in enumerate(vp))
    density = "".join(f"{3280 + k}{gap}2.5\n" for k in range(7 * len(vp)))
    return (
        f"~Version\nVERS. 3.0 :\nWRAP. {'YES' if wrap else 'NO'} :\nDLM. {delimiter} :\n"
        "~Well\nNULL. -999.25 :\nWELL. A-1 : {S}\n"
        f'~Tops_Definition\nTOPN. : {{S}}\nTOPT.M : {{F}}\n~Tops_Data | Tops_Definition\n"Upper, Chalk"{mark}1002\n'
        "~Log_Definition[1]\nDEPT.M : {F}\nNOTE. : {S}\nVP.M/S : {F}\nVS.M/S : {F}\n"
        f"~Log_Data[1] | Log_Definition[1]\n{sonic}"
        f"~Log_Definition[2]\nDEPT.FT :\nRHOB.G/C3 :\n~Log_Data[2] | Log_Definition[2]\n{density}"
    )


@settings(max_examples=12, deadline=None)
@given(
    st.lists(st.floats(3000, 6000), min_size=3, max_size=9), st.sampled_from(["COMMA", "TAB", "SPACE"]), st.booleans()
)
def test_las_3_round_trip(tmp_path_factory, vp, delimiter, wrap):
    path = write(tmp_path_factory.mktemp("las"), las3(vp, delimiter, wrap))
    well = read_well(path).dropna("depth")
    assert well["depth"].values == pytest.approx(1000 + 2 * np.arange(len(vp)))
    assert well["vp"].values == pytest.approx(vp)
    assert well["density"].values == pytest.approx(2500)
    assert dict(inspect_file(path).facts)["Tops"] == "Upper, Chalk"


@settings(max_examples=40, deadline=None)
@given(st.integers(0, 600), st.integers(0, 600), st.text('~|,"\n .:{}[]A0-', max_size=3))
def test_damaged_las_3_raises_only_input_errors(tmp_path_factory, start, length, junk):
    text = las3([4000.0] * 3)
    with contextlib.suppress(InputError):
        path = write(tmp_path_factory.mktemp("las"), text[:start] + junk + text[start + length :])
        assert inspect_file(path).table.height


def test_wellington_is_described_and_refused_for_its_sonic(samples):
    path = samples / "wells/wellington_1-32_v30.las"
    found = inspect_file(path)
    assert found.table.height == 9341 - 5  # its last row is there six times
    assert len(dict(found.facts)["Curves"].split(", ")) == 38
    row = found.table.row((2915 - 580) * 2, named=True)
    assert [row["depth"], row["density"], row["gamma_ray"]] == pytest.approx([2915 * 0.3048, 2434.6, 129.5477])
    assert any("end at 5247.5" in note.text and "5252" in note.text for note in found.notes)
    with pytest.raises(InputError, match="no P velocity or sonic curve"):
        read_well(path)


def test_the_caliper_log_is_a_well_and_the_stress_table_is_not(samples):
    path = samples / "calipers/lewis_6-34_fmi_caliper.las"
    found = inspect_file(path)
    assert (found.kind, found.table.height) == ("well", 1333)
    assert dict(found.facts)["P velocity"].startswith("DT in us/m")
    with pytest.raises(InputError, match=r"no S velocity.*wells\.predict"):
        read_well(path)
    assert inspect_file(samples / "stress/wsm_san_andreas.csv").kind == "stress"


def write_dlis(path, logical_files):
    """Each logical file is a well's name and its frames, each a dict of name: (unit, values), the index first."""
    stored = b""
    for well, frames in logical_files:
        file = DLISFile()
        logical = file.add_logical_file()
        logical.add_origin("ORIGIN", well_name=well)
        for number, frame in enumerate(frames):
            channels = [logical.add_channel(name, data=data, units=unit) for name, (unit, data) in frame.items()]
            logical.add_frame(f"F{number}", channels=channels, index_type="BOREHOLE-DEPTH")
        file.write(path, output_chunk_size=1 << 16)
        stored += path.read_bytes()[80 if stored else 0 :]  # one storage unit label serves all
    path.write_bytes(stored)
    return path


@pytest.fixture(scope="module")
def dlis(tmp_path_factory):
    feet, metres = np.arange(3320.0, 3299.9, -0.5), np.arange(1000, 1020, 0.25)
    slowness = np.where(feet == 3310, -999.25, 76.2)
    sonic = {"TDEP": ("0.1 in", feet * 120), "DTCO": ("us/ft", slowness), "DTSM": ("us/ft", np.full(41, 152.4))}
    sonic["WAVE"] = (None, np.ones((41, 4)))
    density = {"MD": ("m", metres), "RHOZ": ("g/cm3", 2.4 + (metres - 1000) / 100)}
    repeat = {"TDEP": ("ft", feet[:9]), "DTCO": ("us/ft", np.full(9, 80.0))}
    other = {"TDEP": ("m", metres), "GR": ("gAPI", metres / 20)}
    files = [("A-1", [repeat]), ("A-1", [density, sonic]), ("B-2", [other])]
    return write_dlis(tmp_path_factory.mktemp("dlis") / "run.bin", files)


def test_dlis_joins_the_frames_of_one_well(dlis):
    well = read_well(dlis, select="a 1")
    assert (well.attrs["name"], well.attrs["depth_unit"]) == ("A-1", "ft")
    logged = well.dropna("depth")
    assert logged["depth"].values / 0.3048 == pytest.approx(np.delete(np.arange(3300, 3320.1, 0.5), 20))
    assert logged["vp"].values[:30] == pytest.approx(4000)
    assert logged["vp"].values[-1] == pytest.approx(4000)  # not the repeat pass
    assert logged["density"].values == pytest.approx(2400 + 10 * (logged["depth"].values - 1000))
    assert "WAVE" in said(well)
    with pytest.raises(InputError, match="2 wells: A-1, B-2"):
        read_well(dlis)


@pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere every file name is Unicode")
def test_dlis_is_read_in_a_folder_named_in_latin_1(dlis, tmp_path):
    (folder := tmp_path / os.fsdecode("Snøhvit".encode("latin-1"))).mkdir()
    assert read_well(write(folder, dlis.read_bytes()), select="A-1")["vp"].max() == pytest.approx(4000)


def test_damaged_dlis_is_refused(dlis, tmp_path):
    stored, rng = dlis.read_bytes(), np.random.default_rng(0)
    with memory_cap(1000), pytest.raises(InputError, match="damaged, cut short"):
        inspect_file(write(tmp_path, stored[: len(stored) // 2 + 1]))
    for _ in range(3):
        garbled = np.frombuffer(stored, np.uint8).copy()
        garbled[rng.integers(80, len(stored), 6)] = rng.integers(0, 256, 6)
        with contextlib.suppress(InputError):
            assert inspect_file(write(tmp_path, garbled.tobytes())).kind == "well"


def test_spikes_go_and_beds_stay(tmp_path):
    vp = np.full(200, 3000.0)
    vp[[20, 50, 51]], vp[100:104], vp[150:] = 6000, 5500, 5500
    rows = "".join(f"{1000 + 0.15 * k:.2f},{v},1500,2400\n" for k, v in enumerate(vp))
    well = read_well(write(tmp_path, "depth_m,vp_m_s,vs_m_s,rho_kg_m3\n" + rows))
    assert np.flatnonzero(well["vp"].isnull()).tolist() == [20, 50, 51]
    assert "dropped 3 samples with an isolated spike in P velocity" in said(well)


def test_the_synthetic_carbonate_loses_no_sample(samples):
    assert "dropped" not in said(read_well(samples / "synthetic_carbonate/well.las"))


@pytest.mark.parametrize("spread", [0.01, 0.05, 0.15])
def test_white_noise_has_no_spikes(spread):
    values = 2500 * (1 + spread * np.random.default_rng(1).standard_normal(100_000))
    assert not spikes(0.1 * np.arange(len(values)), values, min(LEAST_JUMP.values())).any()
