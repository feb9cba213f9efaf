"""Rotation, dispersion and crossovers, on records whose curves are known."""

import numpy as np
import pytest

from fracture_core import InputError, dipole_anisotropy
from fracture_core.notes import notes_of
from fracture_core.stress.crossover import Cause, checked_curve, stress_ratios
from tests.pins import assert_names_kept
from tests.stress.flexural_waves import SPLITS, records, velocities

TOOL = np.arange(12) * 31.0
BEREA = [(19.09, 2469), (20, 2480), (21.4, 2491)]


def analysed(traces, tool=TOOL, **more):
    return dipole_anisotropy(*traces, **{"sampling": 40, "spacing": 0.1524, "tool_azimuth": tool} | more)


def said(found):
    return " ".join([found.attrs["sentence"], *(note.text for note in notes_of(found))])


def off(azimuth, truth):
    return np.abs((np.asarray(azimuth) - truth + 90) % 180 - 90)


@pytest.fixture(scope="module")
def stressed():
    return records("stress", TOOL, 179.9)


def test_stress_fabric_and_isotropy_are_told_apart_and_only_stress_gives_shmax(stressed):
    fabric, alike = records("intrinsic", TOOL, 50, seed=1), records("isotropic", TOOL, noise=0.01, seed=2)
    found = analysed(np.concatenate([stressed, fabric, alike], axis=1), np.tile(TOOL, 3))
    assert_names_kept("dipole_anisotropy", found)
    assert found["cause"].values.tolist() == [3] * 12 + [2] * 12 + [1] * 12
    fast = found["fast_azimuth"].values.reshape(3, -1)
    assert off(fast[0], 179.9).max() < 1 and off(fast[1], 50).max() < 1 and np.isnan(fast[2]).all()
    assert off(found["shmax_azimuth"], 179.9) < 0.3 and found["shmax_azimuth_std"] < 1
    assert found["crossover_frequency"].median() == pytest.approx(3500, abs=100)
    assert found["velocity_difference"][:12].mean() == pytest.approx(
        np.subtract(*velocities("stress", 2000.0)), rel=0.1
    )
    assert "at 050°, is the strike of fractures or fabric" in said(found)
    assert np.isnan(analysed(fabric)["shmax_azimuth"])


def test_curves_that_cross_at_the_foot_of_the_band_are_not_called_fabric(monkeypatch):
    """The wave that looks fast there is at right angles to SHmax."""
    monkeypatch.setitem(SPLITS, "early", lambda f, size: size * np.tanh((1000 - f) / 2500))
    assert (analysed(records("early", TOOL))["cause"] != Cause.INTRINSIC).all()
    monkeypatch.setitem(SPLITS, "early", lambda f, size: size * np.tanh((1000 - f) / 1200))
    tool = np.arange(40) * 31.0  # noise leaves a gap that looks level: most must still not be called fabric
    assert (analysed(records("early", tool, noise=0.035), tool)["cause"] == Cause.INTRINSIC).mean() < 0.2


@pytest.mark.parametrize(
    "tool", [{}, {"shear": 900, "samples": 400}, {"receivers": 13, "spacing": 0.1, "sampling": 24}]
)
def test_the_curves_are_right_to_their_errors_also_past_the_spatial_alias(tool):
    geometry = {key: tool[key] for key in ("spacing", "sampling") if key in tool}
    found = analysed(records("stress", TOOL, noise=0.01, **tool), **geometry)
    frequency = found["frequency"].values
    for wave, truth in zip(
        ("fast", "slow"), velocities("stress", frequency, shear=tool.get("shear", 2400)), strict=True
    ):
        miss = found[f"{wave}_velocity"].values - truth
        assert np.nanmax(np.abs(miss / truth)[:, (frequency > 2000) & (frequency < 5500)]) < 0.015
        assert 0.8 < np.nanstd(miss / found[f"{wave}_velocity_std"].values) < 1.3
    if "shear" in tool:  # a wavelength shorter than the spacing
        assert (found["fast_velocity"] / frequency).min() < 0.1524
    assert (found["cause"] == Cause.STRESS_INDUCED).all()


def test_curves_that_only_merge_seldom_seem_to_cross():
    tool = np.arange(150) * 7.0
    found = analysed(records("merging", tool, noise=0.01, samples=160), tool)
    assert (found["cause"] != Cause.CANNOT_TELL).sum() <= 2 and np.isnan(found["shmax_azimuth"])
    assert np.isfinite(found["fast_azimuth"]).mean() > 0.9


@pytest.mark.parametrize("noise", [0, 0.02])
def test_unequal_sources_in_isotropic_rock_are_no_anisotropy(noise):
    traces = records("isotropic", TOOL, noise=noise) * np.array([1, 1, 0.7, 0.7])[:, None, None, None]
    assert analysed(traces)["cause"].max() == Cause.ISOTROPIC


def test_noise_alone_tells_nothing():
    found = analysed(np.random.default_rng(0).normal(size=(4, 12, 4, 128)))
    assert not found["cause"].any() and "no coherent wave" in said(found)


def test_a_dipole_at_145_and_a_fast_angle_of_32_give_177():
    """Grandi (2008), section 2.3.1."""
    fast, _, _, slow = records("stress", np.zeros(1), 0, noise=0)[:, 0]
    cos, sin = np.cos(np.radians(32)), np.sin(np.radians(32))
    mixed = (fast - slow) * sin * cos
    found = analysed([fast * cos**2 + slow * sin**2, mixed, mixed, fast * sin**2 + slow * cos**2], 145)
    assert found["fast_angle"].item() == pytest.approx(32) and found["shmax_azimuth"].item() == pytest.approx(177)


def test_the_published_stress_ratios_and_no_extrapolation():
    """Grandi (2008), section 2.3.1."""
    curve = checked_curve(BEREA[::-1])
    assert stress_ratios(curve, 20, 22) == pytest.approx((1.07, 0.9545))
    assert np.isnan(stress_ratios(curve, [20, 22, 21], [23, 2, 10])).all()
    with pytest.raises(InputError, match="does not rise from 2480 m/s at 20 MPa"):
        checked_curve([*BEREA[:2], (21, 2475)])


def test_ratios_are_called_a_heuristic(stressed):
    found = analysed(stressed, laboratory_curve=[(0, 2000), (40, 2800)], mud_pressure=20)
    expected = 1 + np.subtract(*velocities("stress", 2000.0)) / 2 / 20 / 20
    assert found["shmax_ratio"].median() == pytest.approx(expected, abs=0.01)
    assert "By a heuristic" in found.attrs["sentence"] and "heuristic" in found["shmin_ratio"].attrs["long_name"]
    short = analysed(stressed, laboratory_curve=BEREA, mud_pressure=20)
    assert np.isnan(short["shmax_ratio"]).all() and "not extrapolated" in said(short)


def test_what_would_turn_shmax_is_refused(stressed):
    mirrored = stressed * np.array([1, -1, -1, 1])[:, None, None, None]
    for found, cause in (
        (analysed(stressed, inclination=35), "35° from the vertical"),
        (analysed(mirrored), "y lies on the other side"),
        (analysed(records("stress", 0 * TOOL)), "turns with the tool"),
        (analysed(records("intrinsic", 0 * TOOL)), "unequal receivers"),
    ):
        assert np.isnan(found["shmax_azimuth"]) and cause in found.attrs["sentence"]
    with pytest.raises(InputError, match="opposite signs"):
        analysed(stressed * np.array([1, 1, -1, -1])[:, None, None, None])


def test_receivers_in_reverse_and_damaged_depths(stressed):
    traces = stressed[:, :, ::-1].copy()
    traces[0, 0, 3, 50], traces[1, 1] = np.nan, 0
    found = analysed(traces, inclination=np.where(np.arange(12) == 2, 30, 2))
    assert found["gives_shmax"].values.tolist() == [False] * 3 + [True] * 9
    assert off(found["shmax_azimuth"], 179.9) < 0.5
    assert "order is reversed" in said(found) and "At 2 depths a trace is dead" in said(found)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sampling": 4e-5}, "in microseconds"),
        ({"spacing": 6}, "in metres"),
        ({"tool_azimuth": [1, 2]}, "does not fit 12 depths"),
        ({"tool_azimuth": np.nan}, "no depth has a tool azimuth"),
        ({"band": (1000, 1500)}, "wider band"),
        ({"laboratory_curve": BEREA}, "mud_pressure"),
    ],
)
def test_bad_arguments(stressed, change, message):
    with pytest.raises(InputError, match=message):
        analysed(stressed, **change)
