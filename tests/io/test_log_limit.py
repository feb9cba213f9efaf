import numpy as np
import pytest

from fracture_core import InputError, read_well
from fracture_core.io.logs import dlis_worker
from tests.io.memory_cap import memory_cap
from tests.io.test_well_formats import write_dlis

HEADERS = {
    "las": b"~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\n~C\nDEPT.M :\nVP.KM/S :\nVS.KM/S :\nRHOB.G/C3 :\n~A\n",
    "table": b"depth(m) vp(km/s) vs(km/s) density(g/cm3)\n",
}


@pytest.mark.parametrize("kind", HEADERS)
def test_a_log_past_the_row_limit_is_refused_before_it_is_held(tmp_path, kind):
    """Five million rows of four curves and their line numbers would take 200 MB."""
    path = tmp_path / "well.txt"
    path.write_bytes(HEADERS[kind] + b"".join(b"%d 4 2 2\n" % depth for depth in range(1, 50)))
    assert read_well(path).sizes["depth"] == 49
    path.write_bytes(HEADERS[kind] + b"1 4 2 2\n" * 5_000_001)
    with memory_cap(150), pytest.raises(InputError, match="5,000,000"):
        read_well(path)


def test_a_wrapped_log_is_refused_before_it_is_held(tmp_path, monkeypatch):
    """Unwrapping a million rows would take over 100 MB, as two million strings."""
    monkeypatch.setattr("fracture_core.io.text.BLOCK_CHARACTERS", 1 << 18)
    monkeypatch.setattr("fracture_core.io.logs.las.MAX_LOG_ROWS", 49)
    path, header = tmp_path / "well.txt", HEADERS["las"].replace(b"NO", b"YES")
    rows = b"".join(b"%d\n4 2\n# 1 2\n2\n" % depth for depth in range(1, 50))
    path.write_bytes(header + rows)
    assert read_well(path).sizes["depth"] == 49
    monkeypatch.setattr("fracture_core.io.logs.las.MAX_LOG_ROWS", 1_000_000)
    path.write_bytes(header + b"10\n4 2 2\n" * 1_000_001)
    with memory_cap(20), pytest.raises(InputError, match="more than 1,000,000 rows"):
        read_well(path)


def test_a_dlis_frame_past_the_row_limit_is_refused_by_the_worker(tmp_path, monkeypatch):
    """The worker counts a frame's records in dlisio's index, before it asks for their values."""
    frame = {"TDEP": ("m", np.arange(9.0)), "DT": ("us/m", np.full(9, 250.0))}
    path = write_dlis(tmp_path / "well.dlis", [("A", [frame])])
    monkeypatch.setattr("fracture_core.io.logs.dlis.MAX_LOG_ROWS", 8)
    with pytest.raises(InputError, match=r"too large \(there are more than 8 rows"):
        read_well(path)


def test_a_dlis_frame_past_the_row_limit_is_refused_before_it_is_held(tmp_path):
    """Its values would take 36 MB. The worker is called here, since a cap is measured from this process's size."""
    from dlisio import dlis  # noqa: F401

    frame = {"TDEP": ("m", np.arange(90.0)), "WAVE": (None, np.ones((90, 50_000)))}
    path = write_dlis(tmp_path / "well.dlis", [("A", [frame])])
    with memory_cap(10), pytest.raises(ValueError, match="more than 89 rows"):
        dlis_worker.main(path, 89, "")
