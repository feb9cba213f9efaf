"""What programs and stored files may rely on. Lines may be added to these lists, but none may change."""

import ast
import importlib
import inspect
import json
import re
from pathlib import Path

import numpy as np
import pytest
from typer.main import get_command

import fracture_core
from app import view
from app.access.sign_in import SIGN_IN
from app.cli import commands, execute
from app.cli.result_exports import earlier_exports
from app.exports import EXPORTS
from app.figures.layer_entries import CATALOGUE
from app.figures.layers import SOURCE_LAYERS
from app.pages.benches import PAGES
from app.server import create_app
from fracture_core import InputError, load_study, open_result, run_study, summarise
from fracture_core.inference.columns import _COLUMNS
from fracture_core.io.writers.formats import FORMATS
from fracture_core.study.schema import known_keys
from tests.pins import pins

FIXTURES = Path(__file__).parent / "fixtures"
APP = Path(__file__).parent.parent / "app"
SIGNATURES = {
    "InputError": "(cause, remedy='', *, file=None, place='')",
    "Note": "(level, text)",
    "along_path": "(result, points)",
    "assess_feasibility": "(study, *, progress=None)",
    "check_calibration": "(study)",
    "compare_wells": "(study)",
    "corridor_visibility": (
        "(study, spacing, *, stiffness=4000000000.0, height=None, depth=None, frequency=None, receiver_spacing=None, "
        "noise=0.1, progress=None)"
    ),
    "dipole_anisotropy": (
        "(xx, xy, yx, yy, *, sampling, spacing, tool_azimuth, depth=None, inclination=None, band=(500.0, 10000.0), "
        "laboratory_curve=None, mud_pressure=None)"
    ),
    "well_dipole": "(study, well=0)",
    "explain_cell": "(study, row, col)",
    "explain_region": "(study, mask)",
    "find_breakouts": (
        "(path, *, bit_size=None, declination=None, north=None, casing_shoe=None, interval=None, curves=None, "
        "units=None, select=None)"
    ),
    "find_targets": "(result, *, threshold=None, probability=0.5)",
    "fracture_tendency": "(study, well=0)",
    "geology_constraints": "(study, source, *, posterior=True, progress=None)",
    "input_maps": "(study)",
    "joint_pdf": "(study, x='density', y=None)",
    "load_study": "(path, overrides=None, *, confined=False)",
    "on_scheduler": "(address)",
    "open_result": "(path)",
    "proposed_changes": "(constraint)",
    "read_faults": "(path, *, crs=None, level=None)",
    "read_map": "(path, columns=None, *, horizon=None, header_bytes=None, line_numbers=False)",
    "read_picks": "(path, *, select=None, depth_unit=None)",
    "read_well": "(path, *, curves=None, units=None, select=None)",
    "regional_stress": "(study)",
    "rock_clouds": "(study, x='near', y='anisotropy', *, crack_density=None, samples=None)",
    "rock_fluids": "(study, crack_density=None, *, aperture=None)",
    "rock_gather": "(study, crack_density=None, *, thickness=None, frequency=30.0, angle=None, below='log')",
    "rock_reflectivity": "(study, crack_density=None, *, angle=None)",
    "rock_time_lapse": "(study, fluid=None, *, crack_density=None)",
    "rock_tracks": "(study, well=0)",
    "rock_velocities": "(study, crack_density=None, *, frequency=30.0, radius=1.0)",
    "run_study": "(study, *, progress=None)",
    "run_survey": "(study, *, tables=None, progress=None)",
    "sensitivity": "(study, row, col, *, progress=None)",
    "simulate_study": "(study)",
    "stress_alignment": "(study, *, progress=None)",
    "strike_sources": "(study, *, sources=None, progress=None)",
    "study_faults": "(study)",
    "study_wells": "(study)",
    "well_fractures": "(study, well=0, *, seismic=False, progress=None)",
    "shot_spectrum": "(study, shot, azimuth=None)",
    "summarise": "(result)",
    "splitting_traces": "(study, row, col, *, monitor=False)",
    "survey_gather": "(study, row, col)",
    "well_stress": "(study, well=0, *, depth=None, diameter=None, bit_size=None, width=None)",
    "well_breakouts": "(study, well=0)",
    "write_contours": "(maps, name, path, *, probabilities=(0.1, 0.5, 0.9))",
    "write_demo": "(folder, *, prestack=False)",
    "write_layer": "(maps, name, path, *, format=None)",
    "write_result": "(result, folder)",
    "write_survey": "(survey, folder)",
    "write_survey_volume": "(study, path, *, progress=None)",
}
COMMANDS = {
    "serve": {"--host", "--port", "--no-browser", "--set", "--public-url"},
    "run": {"--out", "--set", "--no-figures", "--format", "--layer", "--contour", "--scheduler"},
    "feasibility": {"--out", "--set"},
    "survey": {"--out", "--set", "--no-figures", "--scheduler"},
    "stress": {"--json", "--bit-size", "--north", "--declination", "--casing-shoe", "--interval"}
    | {"--curve", "--unit", "--select"},
    "demo": {"--prestack"},
    "inspect": {"--csv"},
}
STRESS_JSON = {
    "": "well sentence shmax_azimuth shmax_azimuth_std breakout_length examined_length casing_shoe north quality zones "
    "lengths curves notes",
    "zones": "top base length azimuth azimuth_std long_diameter short_diameter bit_size",
    "lengths": "in_gauge breakout washout key_seat tool_turning too_short under_gauge arms_closed arm_saturated "
    "cased too_deviated no_data",
    "curves": "caliper_1 caliper_2 azimuth",
    "notes": "level text",
}
PUBLIC_ROUTES = {
    "/health": "GET",
    "/s/<>": "GET",
    "/export/<>": "GET",
    "/export/<>/<>.<>": "GET",
    "/api/studies": "GET",
    "/api/studies/<>/files/<>": "PUT",
    "/api/archive": "GET",
    "/api/archives": "PUT",
    "/api/jobs": "POST",
    "/api/jobs/<>": "DELETE GET",
    "/api/views": "GET POST",
    "/api/views/<>": "DELETE PUT",
    "/api/links": "POST",
}
# These change with the scripts that call them, as do Dash's own.
PAGES_OWN_ROUTES = {"/api/view", "/api/data", "/api/bench/<>", "/api/bench/<>/save", "/api/bench/<>/files/<>"}
MAP_CHOICES = {"overlays": view.OVERLAYS, "tab": view.TABS, "compare": view.COMPARISONS, "x_axis": view.AXES}


def link_names():
    """Each page, tab and control, with the study key that it sets and its fixed choices. N stands for a well."""
    yield from (f"map {name} {setting.key}" for name, setting in view.SETTINGS.items())
    yield from (f"map {name}" for name in (*view._DISPLAY, view.PINNED))
    choices = MAP_CHOICES | {"layer": (*CATALOGUE, *SOURCE_LAYERS)}
    yield from (f"map {name}={value}" for name, values in choices.items() for value in values)
    for page in PAGES:
        yield from (f"{page.name} tab={tab.name}" for tab in page.tabs)
        for group in (*(tab.controls for tab in page.tabs), *page.sections.values()):
            for control in group:
                if not re.search(r"_[1-9]\d*$", control.name):
                    name = f"{page.name} {re.sub('_0$', '_N', control.name)}"
                    yield f"{name} {(control.key or '').replace('wells.0.', 'wells.N.')}".strip()
                    yield from () if callable(control.choices) else (f"{name}={value}" for value in control.choices)


def export_names():
    """What follows `export/`, and `--format`. A * is a control's choice, or another name of the same page."""
    yield from (*EXPORTS, *(f"--format {name} {format.suffixes[0]}" for name, format in FORMATS.items()))
    for page in PAGES:
        files = [
            *(APP / "pages" / page.name).rglob("*.py"),
            *[APP / "figures" / "feasibility.py"] * (page.name == "rock"),
        ]
        yield from (f"{page.name}/{name}" for name in block_names(files))


def block_names(files):
    """Read from the source, since drawing every state of every tab would take minutes."""
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))]
    place_of_name = {"Chart": 0, "Table": 0}
    for function in (node for node in nodes if isinstance(node, ast.FunctionDef)):
        parameters = [parameter.arg for parameter in function.args.args]
        if "name" in parameters and re.search("Chart|Table|Block", ast.unparse(function.returns)):
            place_of_name[function.name] = parameters.index("name")
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        place = place_of_name.get(getattr(call.func, "id", None) or getattr(call.func, "attr", None))
        for name in call.args[place : place + 1] if place is not None else ():
            if isinstance(name, ast.Constant | ast.JoinedStr):
                yield re.sub(r"{.*?}", "*", ast.unparse(name).removeprefix("f")[1:-1])


def study_keys(table=()):
    for name in dict.fromkeys(known_keys(table)):
        yield ".".join((*table, name))
        yield from study_keys((*table, name))


def signature_of(function):
    bare = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(bare))


def test_functions():
    assert set(fracture_core.__all__) == {"Study", *SIGNATURES}
    assert {name: signature_of(getattr(fracture_core, name)) for name in SIGNATURES} == SIGNATURES


def test_nothing_else_looks_public():
    members = {name: value for name, value in vars(fracture_core).items() if not name.startswith("_")}
    assert {name for name, value in members.items() if not inspect.ismodule(value)} == set(fracture_core.__all__)
    for init in Path(fracture_core.__file__).parent.glob("*/__init__.py"):
        offered = vars(importlib.import_module(f"fracture_core.{init.parent.name}"))
        assert all(name.startswith("_") or inspect.ismodule(value) for name, value in offered.items())


def test_every_dataset_has_its_names_pinned():
    """By tests/pins.py, in whichever test computes it. The stored fixtures pin those of `run_survey`."""
    functions = {name: getattr(fracture_core, name) for name in SIGNATURES}
    returning = {name for name, it in functions.items() if "Dataset" in str(inspect.signature(it).return_annotation)}
    assert returning - {"run_survey"} == {key.split()[0] for key in pins()["datasets"]}
    assert set(pins()["columns"]["result.csv, where they apply"]) <= set(_COLUMNS)


def test_a_path_will_do_for_a_study(tmp_path):
    for name, signature in SIGNATURES.items():
        if signature.startswith("(study"):
            function = getattr(fracture_core, name)
            needed = [p for p in inspect.signature(function).parameters.values() if p.default is p.empty]
            with pytest.raises(InputError, match=r"absent\.toml"):
                function(tmp_path / "absent.toml", *[None for _ in needed[1:]])


def test_the_study_class():
    study = load_study(FIXTURES / "format-1" / "study.toml")
    members = {"above", "attributes", "available_attributes", "below", "path", "prior_mean", "settings", "with_changes"}
    assert {name for name in dir(study) if not name.startswith("_")} == members


def test_commands():
    flags = {
        name: {flag for option in command.params for flag in option.opts if flag.startswith("--")}
        for name, command in get_command(commands).commands.items()
    }
    assert flags == COMMANDS


def test_the_json_of_the_stress_command(capsys):
    flags = "--json --bit-size 216mm --curve caliper_1=ONE --curve caliper_2=TWO --curve azimuth=PAD"
    assert execute(["stress", str(FIXTURES / "boreholes-1" / "caliper.las"), *flags.split()]) == 0
    said = json.loads(capsys.readouterr().out)
    parts = said | {"": said, "zones": said["zones"][0], "notes": said["notes"][0]}
    assert {name: set(parts[name]) for name in STRESS_JSON} == {k: set(v.split()) for k, v in STRESS_JSON.items()}


def test_link_names():
    assert sorted(set(link_names())) == (FIXTURES / "link-names.txt").read_text().splitlines()


def test_export_names():
    assert sorted(set(export_names())) == (FIXTURES / "export-names.txt").read_text().splitlines()


def test_routes():
    """The pages' addresses are those of `link_names` and /data, and the gate answers /sign-in."""
    methods = {}
    for rule in create_app(load_study(FIXTURES / "boreholes-1" / "study.toml")).server.url_map.iter_rules():
        if not rule.endpoint.startswith("/") and not rule.endpoint.endswith("static"):
            methods.setdefault(re.sub("<.*?>", "<>", rule.rule), set()).update(rule.methods - {"HEAD", "OPTIONS"})
    assert set(methods) == {*PUBLIC_ROUTES, *PAGES_OWN_ROUTES}
    assert {route: " ".join(sorted(methods[route])) for route in PUBLIC_ROUTES} == PUBLIC_ROUTES
    assert SIGN_IN == "/sign-in"


def test_study_keys():
    assert sorted(study_keys()) == (FIXTURES / "study-keys.txt").read_text().split()


@pytest.mark.parametrize("folder", sorted(FIXTURES.glob("format-*")), ids=lambda folder: folder.name)
def test_a_stored_study_and_its_result_open_whole(folder):
    stored, fresh = open_result(folder / "result.nc"), run_study(folder / "study.toml")
    assert set(stored.variables) <= set(fresh.variables)
    assert set(stored.attrs) <= set(fresh.attrs)
    assert json.loads(stored.attrs["input_hashes"]) == json.loads(fresh.attrs["input_hashes"])
    np.testing.assert_array_equal(stored["x"], fresh["x"])
    # Another version may draw other rocks, so the answers agree only to their Monte Carlo error.
    np.testing.assert_allclose(stored["density_mean"], fresh["density_mean"], atol=0.005)
    assert any("Inverted 12 cells" in note.text for note in summarise(stored))


def test_a_stored_well_without_a_log_keeps_its_meaning():
    """All its files were made for 130 degrees. The caliper's long axis is at 30 from a magnetic north of 10."""
    study = load_study(FIXTURES / "boreholes-1" / "study.toml")
    dipole, regional = fracture_core.well_dipole(study, "MADE"), fracture_core.regional_stress(study)
    for found in (fracture_core.well_breakouts(study), dipole, regional):
        assert float(found["shmax_azimuth"]) == pytest.approx(130, abs=1)
    assert np.isfinite(dipole["shmax_ratio"]).any()
    assert float(regional["plate_azimuth"]) == pytest.approx(90, abs=1)  # it is pushed from the west
    picks = fracture_core.well_fractures(study)
    assert int(picks["counted"].sum()) == 16 and picks["set_strike"].values == pytest.approx([130], abs=3)


def test_a_stored_study_of_traces_keeps_its_reviews():
    settings = load_study(FIXTURES / "survey-1" / "study.toml").settings
    reviews = [(pick.action, pick.wavenumber) for pick in settings.scattering.picks]
    assert reviews == [("reject", None), ("accept", None), ("move", -0.0125)]
    assert list(settings.splitting.horizons) == ["overburden.0", "top", "base"]
    assert (settings.prior.strike, settings.seismic.splitting.fast_azimuth.column) == ("scattering", "azimuth")


def test_a_result_from_a_later_version_is_refused(tmp_path):
    open_result(FIXTURES / "format-1").assign_attrs(format_version=99).to_netcdf(tmp_path / "result.nc")
    with pytest.raises(InputError, match="Upgrade"):
        open_result(tmp_path)


def test_a_stored_list_of_exports_is_read_and_a_later_one_refused(tmp_path):
    stored = FIXTURES / "exports-1"
    assert {path.name for path in earlier_exports(stored)} == {"exports.json", "density_mean.xyz"}
    later = json.loads((stored / "exports.json").read_text()) | {"format_version": 2}
    (tmp_path / "exports.json").write_text(json.dumps(later))
    with pytest.raises(InputError, match="Upgrade"):
        earlier_exports(tmp_path)
