"""What a study is told about its rock model: assumptions, keys without effect, and refusals."""

import numpy as np
import pytest

from fracture_core import InputError, load_study, run_study
from fracture_core.inference.simulation import Geometry, draw_media
from fracture_core.inference.strike_model import on_own_axes
from fracture_core.notes import notes_of
from fracture_core.physics.rock_model import FractureSet
from fracture_core.study.rock_model import crack_model
from fracture_core.study.rock_model_notes import model_caption, model_notes
from fracture_core.study.rock_stages import realisations_stage, rocks_stage, typical_rock
from tests.physics import eigen_reference as eigen
from tests.study import porous_reference as reference
from tests.study.geology_studies import porous_study

HOST = (5000.0, 2750.0, 2550.0)
CONNECTED = {"fractures.regime": "connected", "fractures.fluid": "brine"}
AT_DEPTH = {"fluids.pressure": 30, "fluids.temperature": 80}


@pytest.fixture(scope="module")
def typed(tmp_path_factory):
    path = tmp_path_factory.mktemp("typed") / "study.toml"
    path.write_text("[rock]\ncap = {vp = 4000, vs = 2100, density = 2500}\n")
    return load_study(path, {"rock.host": dict(zip(("vp", "vs", "density"), HOST, strict=True))})


def draws(study):
    return realisations_stage(study, geometry=Geometry((0, 0), None, None), samples=1024).get()


def test_the_default_model_adds_no_words(field):
    study = load_study(field.path)
    assert model_notes(study) == model_caption(study) == []


@pytest.mark.parametrize(
    ("changes", "level", "words"),
    [
        (CONNECTED, "assumption", "no rock.mineral, so the host is taken to be calcite"),
        (CONNECTED, "assumption", "no rock.log_fluid, so the host is taken to have been measured with brine"),
        (CONNECTED, "assumption", f"{(2710 - 2550) / (2710 - 1018):.3f} on average"),
        (CONNECTED | {"fractures.fluid": "gas"}, "assumption", "Gassmann's equation replaces"),
        (CONNECTED | {"fractures.fluid": "gas"}, "warning", "name that as rock.log_fluid"),
        (CONNECTED | {"rock.fluid": "oil"}, "assumption", "different fluids at one pressure"),
        (CONNECTED | {"rock.host.density": 2800}, "warning", "too dense to be porous calcite"),
        (CONNECTED | {"rock.porosity": 0.3}, "warning", "density allows 0.09"),
        (AT_DEPTH, "assumption", "brine of 35,000 ppm is"),
        ({"fractures.fluid": {"gas": 0.1, "brine": 0.9}}, "assumption", "mixed finely"),
        ({"rock.porosity": 0.1, "rock.mineral": "quartz"}, "warning", "rock.porosity, rock.mineral have no effect"),
        ({"fluids.pressure": 30}, "warning", "need both a pressure and a temperature"),
        (AT_DEPTH | {"fractures.fluid": 1.0}, "warning", "no named fluid"),
        (AT_DEPTH | {"fluids.oil_api": 40}, "warning", "fluids.oil_api has no effect"),
        ({"fluids.mixing": "patchy"}, "warning", "no fluid is a mix"),
        ({"fluids.mixing": "patchy", "fractures.fluid": {"gas": 0.3, "brine": 0.7}}, "warning", "gas looks like brine"),
        (CONNECTED | {"rock.storage_capacity": 0.05}, "warning", "Two dry frames"),
        ({"fractures.open_share": 0.1}, "warning", "fractures.open_share has no effect"),
        ({"fractures.filled_share": 0.5}, "warning", "there is no fractures.fill"),
        ({"fractures.fill": "calcite", "fractures.fluid": "gas"}, "warning", "a solid fills every crack"),
        ({"fractures.hypothesis": "random", "fractures.scatter": 10}, "warning", "random cracks face every way"),
        ({"rock.max_gamma_ray": 60}, "warning", "the cap and the host are typed"),
        # f1 = 70.2e9 * 1e-15 / 1e-3 = 0.07 Hz.
        (CONNECTED | {"fractures.aspect_ratio": 1e-5}, "warning", "only below 0.07 Hz"),
        # f2 = 2.51e9 * 9.869e-25 * 0.1 / (1e-3 * 1e-10) = 0.0025 Hz.
        (CONNECTED | {"rock.permeability": 1e-9, "rock.porosity": 0.1}, "warning", "only below 0.0025 Hz"),
        # f2 = 2.51e9 * 9.869e-13 * 0.1 / (1e-3 * 1e-6) = 250 kHz, and f1 = 70 kHz.
        ({"fractures.fluid": "brine", "rock.permeability": 1000}, "warning", 'Consider "connected"'),
        (CONNECTED | {"rock.permeability": 10}, "info", "does not rule out"),
    ],
)
def test_a_note(typed, changes, level, words):
    assert [note.level for note in model_notes(typed.with_changes(changes)) if words in note.text] == [level]


def test_a_model_whose_keys_all_count_has_no_warning(typed):
    mix = {"rock.log_fluid": {"oil": 0.6, "brine": 0.4}, "fluids.mixing": "patchy", "fluids.oil_api": 40}
    study = typed.with_changes(CONNECTED | AT_DEPTH | mix | {"rock.porosity": [0.05, 0.1], "rock.permeability": 10})
    assert [note for note in model_notes(study) if note.level == "warning"] == []


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        ({"fractures.sets": [{}, {"dip": 60}]}, "fractures.sets.1.dip", "a dipping set"),
        ({"fractures.sets": [{"corrugation": 0.5}]}, "fractures.sets.0.corrugation", "a corrugated set"),
        ({"fractures.sets": [{"turn": 40}]}, "fractures.sets", "prior.strike"),
        ({"fractures.sets": [{"shar": 1}]}, "fractures.sets.0.shar", "share"),
        ({"fractures.fluid": {"gas": 30, "brine": 70}}, "fractures.fluid.gas", "at most 1"),
        ({"fractures.fluid": {"gas": 0.3, "brine": 0.3}}, "fractures.fluid", "add up to 0.6"),
        ({"fractures.fluid": {"co2": 1}}, "fractures.fluid.co2", "brine"),
        ({"fractures.model": "cracked-planes", "fractures.open_share": 0.5}, "fractures.open_share", "up to 0.2"),
        ({"rock.host.density": 2.55}, "rock.host.density", "kg/m3"),
        ({"rock.host.vp": 5.0}, "rock.host.vp", "m/s"),
        ({"rock.host.vs": 4500}, "rock.host", "bulk modulus that is not positive"),
        ({"rock.host": None}, "rock.host", "no typed host"),
        ({"rock.porosity": 15}, "rock.porosity", "not a percentage"),
        ({"rock.mineral": "calcit"}, "rock.mineral", "calcite"),
        ({"rock.mineral": {"bulk_modulus": 70e9, "density": 2710}}, "rock.mineral.bulk_modulus", "GPa"),
        (CONNECTED | {"rock.mineral": {"bulk_modulus": 20, "density": 2710}}, "rock", "above its mineral's"),
        (CONNECTED | {"rock.porosity": 0.005}, "rock", "dry frame's modulus is negative"),
        (CONNECTED | {"rock.storage_capacity": 0.001}, "rock", "storage capacity is below"),
    ],
)
def test_a_refusal(typed, changes, place, words):
    with pytest.raises(InputError, match=words) as refusal:
        draws(typed.with_changes(changes))
    assert refusal.value.place == place


def test_a_run_refuses_a_dipping_set_that_the_forward_model_takes(field):
    study = load_study(field.path, {"fractures.sets": [{"dip": 60}]})
    with pytest.raises(InputError, match="dipping"):
        run_study(study)
    rock = typical_rock(study, [0.0, 0.05]).rock
    assert rock.is_rock().all()
    assert abs(rock.c[0, 0, 4]) < 1e3 < 1e8 < abs(rock.c[1, 0, 4])


def test_draws_stiffer_than_their_mineral_are_counted_under_that_cause(typed):
    study = typed.with_changes(CONNECTED | {"rock.mineral": {"bulk_modulus": 43, "density": 2710}})
    media = draw_media(rocks_stage(study).get(), crack_model(study), samples=1024)
    count = int((media.logged.bulk_modulus > 43e9).sum())
    [note] = [note for note in notes_of(draws(study)) if "above its mineral's" in note.text]
    assert note.level == "warning"
    assert note.text.startswith(f"{count} of 1,024")


@pytest.mark.parametrize("regime", ["sealed", "connected"])
def test_the_host_is_substituted_as_gassmann_says(typed, regime):
    changes = {"rock.porosity": 0.1, "fractures.regime": regime, "fractures.fluid": "gas"}
    study = typed.with_changes(changes | ({"rock.fluid": "gas"} if regime == "sealed" else {}))
    frame, host = reference.dry_frame(HOST, 0.1), typical_rock(study, 0.0).host
    expected = reference.saturated(eigen.uncracked_stiffness(frame), 0.1, reference.GAS[0])
    assert host.p_modulus == pytest.approx(expected[2, 2], rel=1e-9)
    assert host.density == pytest.approx(2550 - 0.1 * (1018 - 170))


@pytest.mark.parametrize(("mixing", "modulus"), [("fine", 1 / (0.1 / 0.048 + 0.9 / 2.51)), ("patchy", 2.2638)])
def test_a_mix_in_the_cracks(typed, mixing, modulus):
    study = typed.with_changes({"fractures.fluid": {"gas": 0.1, "brine": 0.9}, "fluids.mixing": mixing})
    assert crack_model(study).fluid_modulus == pytest.approx((modulus * 1e9,) * 2)


def test_a_range_of_porosity_is_drawn_evenly_and_apart_from_the_rest(typed):
    study = typed.with_changes(CONNECTED | {"rock.porosity": [0.1, 0.2]})
    media = draw_media(rocks_stage(study).get(), crack_model(study), samples=1024)
    assert np.quantile(media.pores.porosity, [0, 0.25, 1]) == pytest.approx([0.1, 0.125, 0.2], abs=1e-3)
    assert np.abs(np.corrcoef(media.pores.porosity, [*media.cap, *media.logged])[0, 1:]).max() < 0.1


@pytest.mark.parametrize(("off", "holds"), [(3.0, 1), (8.0, 0)])
def test_an_axis_off_the_mean_strike_keeps_its_size_and_its_fourth_harmonic(off, holds):
    second, fourth = np.array([-0.02, 0.01]) * np.exp(2j * np.radians(off)), 0.001 * np.exp(4j * np.radians([off] * 2))
    columns = {"anisotropy": second.real, "anisotropy_sine": second.imag}
    columns |= {"anisotropy4": fourth.real, "anisotropy4_sine": fourth.imag}
    columns, attrs, notes = on_own_axes(columns, [FractureSet(2), FractureSet(1, 60)])
    assert columns["anisotropy"] == pytest.approx([-0.02, 0.01])
    assert columns["anisotropy4"] == pytest.approx([0.001, 0.001])
    assert attrs["strike_holds"] == holds
    assert notes[-1].level == "warning"
    assert f"{off:g}" in notes[-1].text


@pytest.mark.parametrize(
    ("cracks", "pores", "is_warned"), [("gas", "brine", True), ("brine", "brine", False), ("gas", "gas", False)]
)
def test_the_squirt_limit_warns_where_the_pores_stiffen_isolated_cracks(tmp_path, cracks, pores, is_warned):
    model = {"fractures.regime": "squirt", "fractures.aspect_ratio": 0.01, "fractures.fluid": cracks}
    notes = model_notes(porous_study(tmp_path, model | {"rock.fluid": pores}))
    assert any("equant-high" in note.text and note.level == "warning" for note in notes) == is_warned


def test_a_decay_without_faults_is_named_in_a_study_without_amplitudes(tmp_path):
    notes = model_notes(porous_study(tmp_path, {"prior.decay": 100.0}))
    assert "prior.decay has no effect, since the study names no prior.faults." in [note.text for note in notes]
