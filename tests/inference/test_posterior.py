"""The posterior against reference values, direct summation, and its own laws."""

from itertools import combinations

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

from fracture_core.inference import posterior, solver
from fracture_core.inference.cells import Cells
from fracture_core.inference.draws import arrange_draws
from fracture_core.inference.model import Model
from fracture_core.inference.posterior import posterior_maps
from fracture_core.inference.priors import rate_for_mean
from fracture_core.inference.solver import solve
from fracture_core.inference.special import bessel_terms, far_half, gaussian
from fracture_core.inference.strike_pdf import AZIMUTHS, cell_strike_pdf, mean_strike_pdf
from tests.inference.direct_sum import DirectSum, sum_over_strikes
from tests.inference.synthetic import ANY_FLUID, GAS, NINE, RANGE, inversion_of, measured_maps, realisations

ATTRIBUTES = ("near", "far", "difference", "intercept", "gradient", "anisotropy")
THRESHOLD = 0.087  # inside a density bin


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def turn(first, second):
    return (first - second + 90) % 180 - 90


def toy_model(density, covariance, scalar=None, anisotropy=None, aligned=True):
    columns = {"density": density, "near": scalar, "anisotropy": anisotropy, "aligned": aligned + 0 * density}
    draws = xr.Dataset({name: ("draw", values) for name, values in columns.items() if values is not None})
    return Model(arrange_draws(draws, [] if scalar is None else ["near"], RANGE), RANGE, np.array(covariance))


def one_cell(model, values, mean=0.07, v=0j):
    return Cells(
        np.array([values], np.float32),
        model.typical_covariance[None],
        np.zeros((1, len(values), 2), np.float32),
        rate_for_mean([mean], RANGE),
        np.array([[v.real, v.imag]], np.float32),
    )


def linear_model(error):
    """d = 0.5 e plus Gaussian scatter 0.004, on a product grid, which has no Monte Carlo error."""
    density, scatter = np.meshgrid(0.02 + (np.arange(640) + 0.5) / 6400, stats.norm.ppf((np.arange(401) + 0.5) / 401))
    return toy_model(density.ravel(), [[error**2]], (0.5 * density + 0.004 * scatter).ravel())


@pytest.mark.parametrize(
    ("error", "mean", "std", "above"), [(0.003, 0.07520, 0.01000, 0.0694), (0.03, 0.04259, 0.01959, 0.0321)]
)
class TestLinearAttributeWithGaussianScatter:
    def test_reference(self, error, mean, std, above):
        density = 0.02 + (np.arange(100_000) + 0.5) / 1e6
        answer = DirectSum(density, [0.5 * density]).cell([0.04], [[error**2 + 0.004**2]], 48.010, 0.09)
        assert (answer["density_mean"], answer["density_std"]) == pytest.approx((mean, std), abs=1e-5)
        assert 1 - answer["below"] == pytest.approx(above, abs=1e-4)

    def test_kernel(self, error, mean, std, above):
        model = linear_model(error)
        solution = solve(model, one_cell(model, [0.04], mean=0.04), (0.09,))
        assert solution.maps["density_mean"][0] == pytest.approx(mean, abs=1e-4)
        assert solution.maps["density_std"][0] == pytest.approx(std, abs=1e-4)
        assert 1 - solution.below[0, 0] == pytest.approx(above, abs=2e-3)


@pytest.mark.parametrize(("kappa", "positive"), [(0, 0.5), (2, 0.9743)])
def test_a_strike_prior_chooses_the_sign_of_the_anisotropy(kappa, positive):
    """The two anisotropies each get half of the density range, so that P(e > 0.07) is P(a > 0)."""
    density = 0.02 + (np.arange(64) + 0.5) / 640
    model = toy_model(density, np.eye(2) * 0.005**2, anisotropy=0.02 * np.sign(density - 0.07))
    z = 0.02 * np.exp(2j * np.radians(30))
    cell = one_cell(model, [z.real, z.imag], v=kappa * np.exp(2j * np.radians(110)))
    solution = solve(model, cell, (0.07,), cure=False)
    assert 1 - solution.below[0, 0] == pytest.approx(positive, abs=1e-4)
    assert solution.maps["prob_strike_flipped"][0] == pytest.approx(1 - positive, abs=1e-3)
    if kappa:
        assert 115 < solution.maps["strike"][0] < 120  # between the amplitudes' minimum and the prior


def test_information_is_the_divergence_from_the_prior():
    model = linear_model(0.003)
    prior = stats.truncexpon(b=4.8010, loc=0.02, scale=1 / 48.010).pdf
    likelihood = stats.norm(0.08, 0.01).pdf
    evidence = integrate.quad(lambda e: prior(e) * likelihood(e), *RANGE)[0]
    bits = integrate.quad(lambda e: prior(e) * likelihood(e) / evidence * np.log2(likelihood(e) / evidence), *RANGE)[0]
    assert solve(model, one_cell(model, [0.04], mean=0.04)).maps["information_bits"][0] == pytest.approx(bits, rel=0.01)


def test_odds_of_aligned_cracks_are_the_ratio_of_rice_to_rayleigh():
    density = np.tile(0.02 + (np.arange(64) + 0.5) / 640, 2)
    aligned = np.repeat([1, 0], 64)
    model = toy_model(density, np.eye(2) * 0.005**2, anisotropy=0.012 * aligned, aligned=aligned)
    odds = stats.rice.pdf(0.009, 0.012 / 0.005, scale=0.005) / stats.rayleigh.pdf(0.009, scale=0.005)
    assert solve(model, one_cell(model, [0.009, 0])).maps["prob_aligned"][0] == pytest.approx(
        odds / (1 + odds), abs=5e-3
    )


def test_uneven_sampling_of_density_is_no_second_prior():
    rng = np.random.default_rng(0)
    density = 0.02 + 0.1 * rng.random(50_000) ** 2
    model = toy_model(density, [[1.0]], rng.normal(0, 0.01, len(density)))
    assert solve(model, one_cell(model, [0.0], mean=0.09)).maps["density_mean"][0] == pytest.approx(0.09, abs=1e-5)


@pytest.mark.parametrize("mean", [0.0201, 0.023, 0.04, 0.07, 0.11, 0.1199])
def test_useless_data_return_the_prior(mean):
    model = linear_model(100.0)
    solution = solve(model, one_cell(model, [0.04], mean=mean), (0.0207, 0.09))
    rate = float(rate_for_mean(mean, RANGE))
    density = np.linspace(*RANGE, 1_000_001)
    cdf = np.cumsum(special.softmax(-rate * density))
    assert solution.maps["density_mean"][0] == pytest.approx(mean, abs=1e-6)
    for name, share in (("density_q10", 0.1), ("density_q50", 0.5), ("density_q90", 0.9)):
        assert solution.maps[name][0] == pytest.approx(np.interp(share, cdf, density), abs=1e-6)
    assert solution.below[:, 0] == pytest.approx(np.interp([0.0207, 0.09], density, cdf), abs=1e-4)
    assert solution.maps["information_bits"][0] < 1e-5


def compare_with_direct_summation(inversion):
    cells, draws = inversion.sample, inversion.model.draws
    expected = DirectSum(draws.density, draws.scalars, draws.anisotropy).cells(cells, THRESHOLD)
    solution = solve(inversion.model, cells, (THRESHOLD,), cure=False)
    assert rms(solution.maps["density_mean"] - expected["density_mean"]) < 0.0005
    assert rms(solution.below[0] - expected["below"]) < 0.01
    return solution.maps, expected


@pytest.mark.parametrize("errors", [0.5, 1, 10])
@pytest.mark.parametrize(("varying", "fluid"), [(1, GAS), (3, ANY_FLUID)])
def test_kernel_matches_direct_summation(errors, varying, fluid):
    maps, prior = measured_maps(120, errors=errors, varying=varying, fluid=fluid)
    found, expected = compare_with_direct_summation(inversion_of(maps, prior, fluid=fluid))
    for name in ("density_std", "density_q10", "density_q50", "density_q90"):
        assert rms(found[name] - expected[name]) < 0.001
    assert np.quantile(abs(turn(found["strike"], expected["strike"])), 0.95) < 1
    assert np.quantile(abs(found["strike_std"] - expected["strike_std"]), 0.95) < 0.5
    assert np.median(found["effective_draws"] / expected["effective_draws"]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    "attributes", [chosen for size in range(1, 7) for chosen in combinations(ATTRIBUTES, size)], ids="+".join
)
def test_every_combination_of_attributes(attributes):
    """The expected data and errors are built here from the maps, not taken from the product's `Survey`."""
    maps, prior = measured_maps(12, errors=1.5)
    result = posterior_maps(inversion_of(maps, prior, attributes, samples=20_000), (THRESHOLD,), ())
    draws, sectors = realisations(samples=20_000), np.array([maps[f"sector_{k + 1}"].values[0] for k in range(9)])
    names = ("near", "far", "intercept", "gradient")
    data = np.array([maps[name].values[0] if name in maps else sectors.mean(axis=0) for name in names])
    recipes = dict(zip(names, np.eye(4), strict=True), difference=np.array([1, -1, 0, 0]))
    rows = [recipes[name] for name in attributes if name != "anisotropy"]
    if {"near", "far", "difference"} <= set(attributes):
        del rows[2]
    mix = np.reshape(rows, (-1, 4))
    covariance = mix @ np.diag(np.square([0.012, 0.003, 0.015, 0.06])) @ mix.T
    reference = DirectSum(draws["density"], mix @ [draws[name] for name in names], draws["anisotropy"])
    z = 4 / 9 * np.exp(2j * np.radians(NINE)) @ sectors
    rates, expected = rate_for_mean(prior["prior_mean"].values[0], RANGE), []
    for k in range(12):
        azimuthal = {"z": z[k], "sigma": 0.009 * np.sqrt(8 / 9), "v": 4 * np.exp(1j * np.radians(200))}
        azimuthal = azimuthal if "anisotropy" in attributes else {}
        expected.append(reference.cell(mix @ data[:, k], covariance, rates[k], THRESHOLD, **azimuthal))
    assert rms(result["density_mean"].values[0] - [cell["density_mean"] for cell in expected]) < 0.0005
    assert rms(result[f"prob_above_{THRESHOLD}"].values[0] - [1 - cell["below"] for cell in expected]) < 0.01


@pytest.mark.parametrize("varying", [1, 3])
@pytest.mark.parametrize("correlation", [0.9, -0.5])
def test_correlated_near_and_far_errors(correlation, varying):
    maps, prior = measured_maps(100, errors=2, varying=varying)
    inversion = inversion_of(maps, prior, ("near", "far"), survey={"near_far_correlation": correlation})
    covariance = inversion.sample.covariance
    assert covariance[:, 0, 1] / np.sqrt(covariance[:, 0, 0] * covariance[:, 1, 1]) == pytest.approx(correlation)
    compare_with_direct_summation(inversion)


def test_variance_of_the_difference():
    """2 s^2 (1 - r), for equal errors s with correlation r."""
    maps, prior = measured_maps(5)
    maps["near_std"] = 0.002
    inversion = inversion_of(maps, prior, ("difference",), survey={"near_far_correlation": 0.6})
    assert inversion.sample.covariance.item() == pytest.approx(2 * 0.002**2 * 0.4, rel=1e-5)


@pytest.mark.parametrize(
    ("azimuths", "spread", "fluid"),
    [
        ((0, 60, 120), 1, GAS),
        ((0, 30, 60), 1, GAS),
        ((10, 35, 50, 120), 1, ANY_FLUID),
        (NINE[1:], 1, GAS),
        (NINE[2:], 1, ANY_FLUID),
        (NINE, 1.25, GAS),
        (NINE, 3, ANY_FLUID),
    ],
)
def test_uneven_sectors_match_summation_over_strikes(azimuths, spread, fluid):
    maps, prior = measured_maps(24, azimuths=azimuths, fluid=fluid, kappa=1)
    stds = 0.006 * np.geomspace(1, spread, len(azimuths))
    names = [f"sector_{k + 1}" for k in range(len(azimuths))]
    maps = maps.assign({f"{name}_std": std for name, std in zip(names, stds, strict=True)})
    inversion = inversion_of(maps, prior, fluid=fluid, samples=20_000)
    cells = inversion.survey.cells(np.arange(24))
    solution, draws = solve(inversion.model, cells, (THRESHOLD,), cure=False), realisations(20_000, fluid=fluid)
    answers = []
    for k in range(24):
        sectors, v = np.array([maps[name].values[0, k] for name in names]), np.exp(1j * np.radians(200))
        near = maps["near"].values[0, k]
        answers.append(sum_over_strikes(draws, near, 0.008, sectors, azimuths, stds, cells.rate[k], v, THRESHOLD))
    expected = {name: np.array([answer[name] for answer in answers]) for name in answers[0]}
    found = solution.maps
    assert rms(found["density_mean"] - expected["density_mean"]) < 0.0005
    assert rms(solution.below[0] - expected["below"]) < 0.01
    assert rms(found["prob_strike_flipped"] - expected["prob_strike_flipped"]) < 0.02
    assert np.quantile(abs(turn(found["strike"], expected["strike"])) / expected["strike_std"], 0.9) < 0.15
    assert np.median(abs(found["strike_std"] / expected["strike_std"] - 1)) < 0.06


@pytest.mark.parametrize("attributes", [("anisotropy",), ("difference", "anisotropy"), ("near", "anisotropy")], ids=str)
def test_skewed_tiles_agree_with_the_sum_over_draws_and_strikes(attributes, monkeypatch):
    """With both hypotheses, and with attributes that the test above does not reach."""
    maps, prior = measured_maps(100, azimuths=NINE[1:], varying=2, fluid=ANY_FLUID)
    inversion = inversion_of(maps, prior, attributes, fluid=ANY_FLUID, hypotheses=(True, False), samples=20_000)
    tiles = solve(inversion.model, inversion.sample, cure=False).maps
    monkeypatch.setattr(solver, "_MODERATE_SKEW", solver._ISOTROPIC_SKEW)
    draws = solve(inversion.model, inversion.sample, cure=False).maps
    assert 0 < rms(tiles["density_mean"] - draws["density_mean"]) < 0.0005
    assert rms(tiles["prob_aligned"] - draws["prob_aligned"]) < 0.01


@settings(max_examples=6)
@given(seed=st.integers(0, 1000))
def test_larger_errors_move_the_posterior_toward_the_prior(seed):
    maps, prior = measured_maps(200, seed=seed)
    distance, bits = [], []
    for factor in (1, 3, 10, 1000):
        result = posterior_maps(inversion_of(maps, prior, survey={"error_factor": factor}, samples=5000), (), ())
        distance.append(rms(result["density_mean"] - result["prior_mean"]))
        bits.append(float(result["information_bits"].mean()))
    assert distance == sorted(distance, reverse=True)
    assert bits == sorted(bits, reverse=True)
    assert distance[-1] < 1e-5


@settings(max_examples=8)
@given(angle=st.floats(-180, 180), azimuths=st.sampled_from([NINE, (0, 40, 70, 130)]))
def test_rotating_the_survey_rotates_the_strike(angle, azimuths):
    maps, prior = measured_maps(30, azimuths=azimuths, errors=2)
    turned = maps.copy(deep=True)
    for k in range(len(azimuths)):
        turned[f"sector_{k + 1}"].attrs["azimuth"] += angle
    doubled = np.radians(2 * (100 + angle))
    turned_prior = prior.assign(strike_prior=("z_part", 4 * np.array([np.cos(doubled), np.sin(doubled)])))
    before, after = (
        solve((inversion := inversion_of(*inputs, samples=20_000)).model, inversion.sample).maps
        for inputs in ((maps, prior), (turned, turned_prior))
    )
    assert abs(turn(after["strike"], before["strike"] + angle)).max() < 0.2
    assert after["density_mean"] == pytest.approx(before["density_mean"], abs=2e-4)


def test_a_survey_in_blocks_equals_one_whose_pdfs_are_kept(monkeypatch):
    maps, prior = measured_maps(500, varying=2)
    kept = posterior_maps(inversion_of(maps, prior, samples=5000), (0.087,), (0.03, 0.05))
    monkeypatch.setattr(posterior, "_KEPT_PDFS", 0)
    monkeypatch.setattr(posterior, "_BLOCK", 150)
    in_blocks = posterior_maps(inversion_of(maps, prior, samples=5000), (0.087,), (0.03, 0.05))
    xr.testing.assert_allclose(in_blocks, kept, atol=1e-6)


def test_answers_depend_neither_on_threads_nor_on_other_cells(monkeypatch):
    maps, prior = measured_maps(3000, varying=3)
    maps["sector_1"].values[0, :200] = np.nan
    results = []
    for threads in ("1", "3"):
        monkeypatch.setenv("FRACSCOPE_THREADS", threads)
        results.append(posterior_maps(inversion := inversion_of(maps, prior, samples=20_000), (0.09,), ()))
    xr.testing.assert_identical(*results)
    chosen = np.array([2500, 7, 1234])
    alone = solve(inversion.model, inversion.survey.cells(chosen)).maps["density_mean"]
    assert alone == pytest.approx(results[0]["density_mean"].values.ravel()[chosen], abs=1e-7)


@pytest.mark.parametrize("azimuths", [NINE, (0, 30, 60)])
@pytest.mark.parametrize("offset", [0.4, 1e4, -1e30])
def test_data_far_from_every_draw_give_a_flag_and_the_prior(offset, azimuths):
    maps, prior = measured_maps(20, azimuths=azimuths)
    maps["near"].values[0, :10] += offset
    maps["sector_2"].values[0, 10:] += offset
    result = posterior_maps(inversion_of(maps, prior, samples=5000), (0.09,), ())
    assert np.isfinite(result.to_dataarray()).all()
    assert (result["outside_model"] == 1).all()
    assert result["density_mean"].values == pytest.approx(prior["prior_mean"].values, abs=1e-5)
    assert result["strike"].values == pytest.approx(100, abs=0.01)


def test_strike_pdfs_agree_with_the_maps():
    maps, prior = measured_maps(12, fluid=ANY_FLUID, kappa=0.5)
    inversion = inversion_of(maps, prior, fluid=ANY_FLUID)
    found = solve(inversion.model, inversion.sample).maps
    for k, (strike, flipped) in enumerate(zip(found["strike"], found["prob_strike_flipped"], strict=True)):
        away = abs(turn(AZIMUTHS, strike)) > 45
        full = cell_strike_pdf(inversion.model, inversion.sample.take(np.array([k])), found["smoothing"][k], 0)
        lobes = mean_strike_pdf(*(found[name][[k]] for name in ("strike", "strike_std", "prob_strike_flipped")), 1)
        assert (full[away].sum(), lobes[away].sum()) == pytest.approx((flipped, flipped), abs=0.03)


@given(kappa=st.floats(0, 1e6))
def test_bessel_terms(kappa):
    assert bessel_terms(kappa) == pytest.approx((special.i0e(kappa), special.i1e(kappa) / special.i0e(kappa)), abs=1e-5)


@settings(max_examples=100)
@given(kappa=st.floats(0.001, 40), angle=st.floats(0, np.pi))
def test_far_half(kappa, angle):
    expected = np.diff(stats.vonmises.cdf([np.pi / 2, 3 * np.pi / 2], kappa, angle))[0]
    assert far_half(kappa, np.cos(angle)) == pytest.approx(expected, abs=0.002)


@given(chi_square=st.floats(0, 48))
def test_gaussian(chi_square):
    assert gaussian(np.float32(chi_square)) == pytest.approx(np.exp(-chi_square / 2), rel=1e-4)
