"""The F-K spectrum and one shot's pick, on arrays. Published values are from Grandi (2008)."""

import numpy as np
import pytest

from fracture_core.physics.directions import turn
from fracture_core.seismic.backscatter import (
    backscatter_alone,
    fk_spectrum,
    normalised_amplitudes,
    passes_amplitude_rules,
    spacing_of,
)
from fracture_core.seismic.backscatter_defaults import Wishes, choose_layout
from fracture_core.seismic.backscatter_picking import Reason, Search, pick_shot
from fracture_core.seismic.backscatter_sectors import regular_sections, sort_traces
from fracture_core.seismic.backscatter_significance import FALSE_ALARM
from fracture_core.seismic.false_discoveries import discoveries
from tests.seismic.kinematic import TOP, gather, patch, ricker, spokes
from tests.seismic.spectral_peak import backscatter_peak

INTERVAL = 0.004
WINDOW = TOP + INTERVAL * np.arange(75)
SHORT, LONG = spokes(20, np.arange(0, 301, 10)), spokes(20, np.arange(480, 3001, 60))
SEARCH = Search((6.0, 100.0), (1000.0, 12_000.0), None)


def picker(receivers):
    layout = choose_layout([receivers], [], Wishes())

    def pick(*model, plus=0, **more):
        samples = (gather(receivers, *model, times=WINDOW, **more) + plus).astype(np.float32)
        return pick_shot(samples, INTERVAL, receivers, layout, SEARCH)

    return pick


@pytest.fixture(scope="module")
def short():
    return picker(SHORT)


def test_published_peaks_give_their_spacings():
    assert spacing_of(-57.6 / 4040) == pytest.approx(35.1, abs=0.2)
    assert spacing_of([-0.0029, -0.0074, -0.0081]) == pytest.approx([172, 67, 61], abs=1)


def test_the_normalised_amplitudes_pass_only_the_second_sector():
    first, second = normalised_amplitudes([1.5, 4, 2.5], [3, 8, 5])
    assert first == pytest.approx([-0.3, 0.2, -0.1])
    assert second == pytest.approx([0.1875, 0.5, 0.3125])
    assert passes_amplitude_rules(first, second).tolist() == [False, True, False]


def test_a_wave_that_runs_back_has_a_negative_wavenumber_and_is_all_that_the_filter_keeps():
    x, t = np.arange(0, 301, 5.0)[:, None], np.arange(150) * 0.002
    back, forward = 0.5 * np.cos(2 * np.pi * 57.6 * (t + x / 4040)), np.cos(2 * np.pi * 40 * (t - x / 2000))
    peak = backscatter_peak(fk_spectrum(back + forward, 0.002, 5.0), 0.007)
    assert (peak.frequency, peak.velocity, peak.amplitude) == pytest.approx((57.6, 4040, 0.5), rel=0.02)
    assert not peak.on_edge
    alone = backscatter_alone(back + forward + np.cos(200 * t), 0.002, 5.0, (10, 120), 0.007)
    assert np.abs(alone - back)[15:-15, 20:-20].max() < 0.08


def test_a_peak_at_the_least_wavenumber_is_on_the_edge():
    x, t = np.arange(480, 3001, 60.0)[:, None], np.arange(112) * 0.004
    peak = backscatter_peak(fk_spectrum(np.cos(2 * np.pi * (25 * t + 0.0028 * x)), 0.004, 60.0), 0.0029)
    assert peak.on_edge
    assert peak.spacing == pytest.approx(172, rel=0.03)


def test_gaps_are_bridged_or_cut_off_and_never_filled_with_zeros():
    whole = spokes(45)
    lost = np.isin(np.arange(len(whole)), [20, 21, *range(61 + 40, 61 + 50)])
    layout = choose_layout([whole], [], Wishes())
    sections = regular_sections(np.abs(whole[~lost, None]).astype(np.float32), sort_traces(whole[~lost], layout))
    assert sections[0, :, 0] == pytest.approx(np.arange(0, 301, 5), abs=1e-3)
    assert np.isfinite(sections[1, :, 0]).tolist() == [True] * 40 + [False] * 21


@pytest.mark.parametrize(("receivers", "spacing"), [(SHORT, 35), (SHORT[: len(SHORT) // 2], 50), (LONG, 80)])
def test_strikes_all_round_come_back_with_noise(receivers, spacing):
    pick = picker(receivers)
    for seed, strike in enumerate(range(0, 180, 17)):
        found = pick(strike, spacing, noise=0.2, seed=seed, moveout=3000, surface=2.0)
        assert found["reason"] == Reason.ACCEPTED
        assert abs(turn(found["pick_strike"], strike, 180)) < 10 / 2
        assert found["pick_spacing"] == pytest.approx(spacing, rel=0.05)


def test_a_normal_between_sectors_does_not_stretch_the_spacing():
    found = picker(spokes(45, np.arange(0, 301, 10)))(22.5, 35)
    assert spacing_of(found["wavenumber"]) > 35 * 1.06  # the nearest sector's own, 1 / cos(22.5)
    assert (found["pick_strike"], found["pick_spacing"]) == pytest.approx((22.5, 35), abs=0.7)


@pytest.mark.parametrize(
    "model",
    [
        {"noise": 1e6, "reflections": 0},
        {"noise": 1.0, "band": (15, 45)},
        {"noise": 0.001, "moveout": 2500, "surface": 3.0},
    ],
)
def test_under_a_twentieth_of_fracture_free_shots_are_accepted(short, model):
    assert np.mean([short(coda=0, seed=seed, **model)["reason"] == Reason.ACCEPTED for seed in range(30)]) < 0.05


def test_one_chance_pick_does_not_make_a_survey_fractured():
    chances = np.append(np.linspace(0.005, 1, 200), np.nan)
    assert not discoveries(chances, FALSE_ALARM).any()
    assert discoveries(np.append(chances, 1e-9), FALSE_ALARM).sum() == 1


def test_aliased_edge_and_harmonic_picks_are_flagged(short):
    aliased = picker(LONG)(40, 50, noise=0.05)
    assert (aliased["reason"], aliased["aliased"]) == (Reason.ALIASED, 1)
    flags = ("aliased", "on_edge", "harmonic")
    assert [short(40, 35, noise=0.05)[flag] for flag in flags] == [0, 0, 0]
    assert [short(40, 80, noise=0.05)[flag] for flag in flags] == [0, 1, 0]
    harmonic = short(40, 30, noise=0.05, plus=gather(SHORT, 40, 60, coda=0.15, reflections=0, times=WINDOW))
    assert [harmonic[flag] for flag in flags] == [0, 0, 1]


def test_a_one_sided_echo_is_passed_over(short):
    facing = np.exp(8 * (SHORT.imag / np.maximum(np.abs(SHORT), 1) - 1))[:, None]
    echo = 0.4 * facing * np.cos(2 * np.pi * 30 * (WINDOW + np.abs(SHORT)[:, None] / 2500))
    assert short(coda=0, noise=0.05, plus=echo)["reason"] == Reason.ONE_SIDED
    found = short(10, 35, noise=0.05, plus=echo)
    assert (found["reason"], round(float(found["pick_strike"]))) == (Reason.ACCEPTED, 10)


def test_a_dipping_reflection_is_no_backscatter_even_on_half_a_circle():
    half = SHORT[: len(SHORT) // 2]
    dipping = ricker(WINDOW - 0.45 + half.real[:, None] / 4000)
    assert picker(half)(coda=0, noise=0.02, plus=dipping)["reason"] == Reason.IMPLAUSIBLE


def test_a_forward_wave_that_the_receivers_fold_back_is_no_backscatter():
    pick = picker(patch(10, 50, 400))
    # Lines 50 m apart turn the forward wave of 35 m at 100 degrees into backscatter of 78 m at 67.
    assert pick(100, 35)["reason"] == Reason.ALIASED
    assert pick(87, 56)["aliased"] == 1
    clear = pick(20, 35)
    assert (clear["reason"], clear["aliased"]) == (Reason.ACCEPTED, 0)
    assert picker(patch(50, 50, 1000))(102, 31)["reason"] == Reason.ALIASED


def test_receiver_lines_give_the_strike_or_own_to_aliasing():
    pick = picker(patch(25, 100, 800, 7 + 13j))
    along, across = (pick(strike, 60, noise=0.1) for strike in (20, 77))
    assert along["reason"] == Reason.ACCEPTED
    assert (along["pick_strike"], along["pick_spacing"]) == pytest.approx((20, 60), abs=2)
    assert across["reason"] != Reason.ACCEPTED  # lines 100 m apart cannot sample 60 m across them
    assert pick(coda=0, noise=0.01, moveout=3000, surface=2.0)["reason"] != Reason.ACCEPTED
