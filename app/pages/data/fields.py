"""The keys of the study file that the page edits, and how their values are typed."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, get_args

from app.pages.data.files import MapColumn
from fracture_core.errors import InputError
from fracture_core.io.points.cube import STANDARD_BYTES
from fracture_core.io.prestack.traces import STANDARD_BYTES as TRACE_BYTES
from fracture_core.study.prestack.settings import HeaderWord
from fracture_core.study.splitting.settings import COMPONENTS


@dataclass(frozen=True)
class Field:
    """`takes` names what may be typed, among number, whole, range, list, percent, map, zone, text, names, sides,
    pairs and table.

    A field that takes nothing is a choice among its `words`. `default` says what an empty one means.
    """

    label: str
    takes: str = "number"
    unit: str = ""
    help: str = ""
    default: str = ""
    words: tuple[str, ...] = ()


_ANGLE = "number range"
GROUPS = {
    "Seismic": {
        "seismic.far_angle": Field("Far angle", _ANGLE, "degrees", "Incidence of the far stack: 32, or 28 to 36."),
        "seismic.near_angle": Field(
            "Near angle", _ANGLE, "degrees", "Incidence of the near stack: 5, or 0 to 10.", "0"
        ),
        "seismic.gradient_angles": Field(
            "Gradient angles", "range", "degrees", "Over which intercept and gradient were fitted.", "0 to 30"
        ),
        "seismic.sector_width": Field("Sector width", "number", "degrees", "Azimuths stacked into one sector.", "0"),
        "seismic.scale": Field(
            "Amplitude scale",
            help="Reflectivity per unit; negative for reversed polarity. Type “wells” or “survey” to estimate it.",
            default="1",
            words=("wells", "survey"),
        ),
        "xy_unit": Field(
            "Map coordinates", "", "", "Metres, feet, or inline and crossline numbers.", "m", ("m", "ft", "line")
        ),
        "synthetic": Field("Synthetic data", "", "", "Labels every page and figure as synthetic.", "no", ("yes",)),
        "inversion.attributes": Field(
            "Attributes", "names", "", "To use only some, list them: near, far, anisotropy.", "those with maps"
        ),
    },
    "Rock and fractures": {
        "fractures.fluid": Field(
            "Fluid in the cracks",
            "number range",
            help="gas, oil, brine, or a bulk modulus in GPa. Unknown spans gas to brine.",
            default="unknown",
            words=("gas", "oil", "brine", "unknown"),
        ),
        "fractures.hypothesis": Field(
            "Hypothesis",
            "",
            help="One vertical set, random cracks, or either as the data favour.",
            default="aligned",
            words=("aligned", "random", "either"),
        ),
        "fractures.density": Field("Crack density range", "range", "", "No answer can lie outside it.", "0 to 0.12"),
        "fractures.aspect_ratio": Field(
            "Aspect ratio", "number range", "", "A crack's thickness over its diameter.", "0.001 to 0.1"
        ),
        "rock.backus_window": Field("Backus window", "number", "m", "Upscales the logs; 0 turns it off.", "10"),
        "rock.max_gamma_ray": Field("Highest gamma ray", "number", "API", "Leaves shale out of the reservoir.", "none"),
        "rock.min_vp": Field("Lowest Vp", "number", "m/s", "Leaves slow rock out of the reservoir.", "none"),
    },
    "Prior: what you expect before the seismic": {
        "prior.mean": Field("Mean crack density", "number map", "", "Away from faults: a number or a map.", "flat"),
        "prior.fault_mean": Field("Mean on a fault", help="Without it, faults are only drawn.", default="no effect"),
        "prior.decay": Field(
            "Decay from a fault",
            "number sides",
            "map units",
            "Where its effect is down to 37%: 500, or “hanging wall 500, footwall 250”.",
        ),
        "prior.strike": Field(
            "Expected strike",
            "number map",
            "degrees",
            "Clockwise from grid north, from image logs or stress. Or a source that is not inverted: “scattering”.",
            "none",
            ("amplitudes", "moveout", "scattering", "scattering_index", "fast_shear", "shmax"),
        ),
        "prior.strike_concentration": Field(
            "Strike concentration", "number map", "", "0 knows nothing; 2 is about ±25°, 4 about ±16°.", "2"
        ),
    },
    "Thresholds": {
        "inversion.above": Field("Target: density above", "list", "", "Maps the chance of exceeding it.", "automatic"),
        "inversion.below": Field("Risk: density below", "list", "", "Maps the chance of falling short.", "automatic"),
    },
}
GATHERS = {
    "prestack.horizon": Field("Horizon", "number map", "two-way ms", "The reservoir's top: a time, or a map of times."),
    "prestack.velocity": Field(
        "RMS velocity",
        "number pairs table",
        "m/s",
        "3000, pairs such as “800 2400; 1600 3000” (ms, m/s), or a table's file.",
    ),
    "prestack.bin": Field("Bin size", "number", "map units", "The midpoints' spacing, or a multiple of it."),
    "prestack.flattened": Field("Already flat", "", "", "If not, NMO is applied.", "yes", ("yes", "no")),
    "prestack.base": Field(
        "Base", "number map", "two-way ms", "The reflection under the layer. It adds the traveltime methods.", "none"
    ),
    "prestack.thickness": Field("Thickness", "number map", "map units", "Of the fractured rock.", "horizon to base"),
}
SHOTS = {
    "scattering.top": Field("Reservoir top", "number map", "two-way ms", "Scattered waves are sought after this time."),
    "scattering.velocity": Field(
        "Shots' RMS velocity", "number pairs table", "m/s", "The Scattering Index needs it.", "the gathers', if any"
    ),
    "scattering.flattened": Field(
        "Shots already flat", "", "", "Whether they have had NMO.", "automatic", ("yes", "no")
    ),
    "scattering.bin": Field("Index bin size", "number", "map units", "Of the Scattering Index's maps.", "automatic"),
}
STACKS = {
    f"splitting.{vintage}{name}": Field(f"{title} {name}", "text", default="none")
    for vintage, title in (("", "Shear stack"), ("monitor.", "Monitor stack"))
    for name in COMPONENTS
}
_SHEAR_TIME = "two-way ms"
SHEAR = {
    "splitting.azimuth": Field("Azimuth of x", unit="degrees", help="Clockwise from grid north."),
    "splitting.y_axis": Field("y from x", "", "", "A quarter turn, seen from above.", "clockwise", ("anticlockwise",)),
    "splitting.top": Field("Shear top", "number map", _SHEAR_TIME, "Of the reservoir, in the fast shear wave."),
    "splitting.base": Field("Shear base", "number map", _SHEAR_TIME, "The reflection under the reservoir."),
}
MOST_LAYERS = 6
_STRIPPED = Field("Layer to strip", "number map", _SHEAR_TIME, "Its base. Give them from the top down.", "none")
DELTA_V = {
    "seismic.delta_v.slow_azimuth": Field(
        "Slow azimuth", "map", "degrees", "A map of delta_v's direction, which adds a strike.", "none"
    ),
    "seismic.delta_v.angle": Field(
        "Angle of the spread", "number", "degrees", "Its effective angle in the layer.", "0"
    ),
}
SPLITTING_MAP = {
    "seismic.splitting.fast_azimuth": Field(
        "Fast azimuth", "map", "degrees", "A map of the fast shear wave's polarisation, which adds a strike.", "none"
    ),
    "seismic.splitting.fast_azimuth_std": Field(
        "Error of the fast azimuth", "number map", "degrees", "One standard deviation.", "from the splitting's"
    ),
}
GATHER_BYTES = {
    f"{table}.header_bytes.{name}": Field(f"Byte of {name.replace('_', ' ')}", "whole", default=str(TRACE_BYTES[name]))
    for table in ("prestack", "scattering")
    for name in get_args(HeaderWord)
}
_CORRELATION = "Of the two maps' errors, from -0.99 to 0.99."
FOLDED = {
    "seismic.error_factor": Field("Error factor", help="Multiplies the error of every map.", default="1"),
    "seismic.near_far_correlation": Field("Near-far correlation", help=_CORRELATION, default="0"),
    "seismic.intercept_gradient_correlation": Field("Intercept-gradient correlation", help=_CORRELATION, default="0"),
    "seismic.anisotropy.signed": Field(
        "Signed anisotropy",
        "",
        help="Yes: across the fractures minus along them. No: peak to trough.",
        default="yes if any is negative",
        words=("yes", "no"),
    ),
    "simulation.samples": Field("Number of draws", "whole", "", "1,000 to 2,000,000. More are slower.", "50,000"),
    "simulation.seed": Field("Random seed", "whole", "", "Another shows how much the map owes to chance.", "0"),
    "simulation.reflectivity": Field(
        "Reflectivity", "", "", "The linearised forms are for comparison.", "exact", ("rueger", "vavrycuk-psencik")
    ),
}
HEADER_BYTES = {
    f"header_bytes.{name}": Field(f"Byte of {name}", "whole", default=str(byte))
    for name, byte in STANDARD_BYTES.items()
}
QUANTITIES = {"depth": "Depth", "vp": "P sonic", "vs": "S sonic", "density": "Density", "gamma_ray": "Gamma ray"}
_TABLES = {"tops": "tops", "deviation": "survey", "picks": "picks"}
SIDES = _TABLES | {"caliper": "caliper log", "dipole": "dipole waveforms"}
_LITHOLOGIES = ("limestone", "dolomite", "sandstone", "shale")
_WELL = {
    "cap": Field("Cap", "zone", help="Above the horizon: top to base, or a formation."),
    "reservoir": Field("Reservoir", "zone", help="Below the horizon: top to base, or a formation."),
    "select": Field("Well in this table", "text", default="choose"),
    "tops": Field("Tops", "text", default="none"),
    "deviation": Field("Deviation survey", "text", default="none"),
    "picks": Field("Image-log picks", "text", default="none"),
    "caliper": Field("Caliper log", "text", default="none"),
    "dipole": Field("Dipole waveforms", "text", default="none"),
    "name": Field("Name", "text", default="its file's"),
    **{f"{k}.select": Field(f"Well in the {n}", "text", default="as in the log") for k, n in _TABLES.items()},
    **{f"{k}.depth_unit": Field(f"Unit of the {n}", "", "", "", "detect", ("m", "ft")) for k, n in _TABLES.items()},
    "head": Field("Well head: x, y", "list", default="from the file"),
    "x": Field("x at the reservoir", default="from the file"),
    "y": Field("y at the reservoir", default="from the file"),
    "crack_density": Field("Crack density measured here", default="none"),
    "strike": Field("Strike measured here", unit="degrees", default="none"),
    "predict.vs": Field("Predict missing Vs as", "", default="no", words=_LITHOLOGIES),
    "predict.density": Field("Predict missing density", "", default="no", words=("gardner",)),
    **{f"curves.{name}": Field(f"{title} curve", "text") for name, title in QUANTITIES.items()},
    **{f"units.{name}": Field(f"{title} unit", "text") for name, title in QUANTITIES.items()},
}
_MAP = {
    "std": Field("Error", "number percent map", words=("residuals",)),
    "azimuth": Field("Azimuth", unit="degrees"),
    "horizon": Field("Horizon", "number map", "two-way ms", "A constant time, or a map of times: click for the list."),
    **HEADER_BYTES,
}
_FIELDS = {
    **FOLDED,
    **GATHERS,
    **SHOTS,
    **STACKS,
    **SHEAR,
    **{f"splitting.overburden.{number}": _STRIPPED for number in range(MOST_LAYERS)},
    "splitting.overburden": _STRIPPED,
    **{f"splitting.{key}": field for key, field in HEADER_BYTES.items()},
    **DELTA_V,
    **SPLITTING_MAP,
    **GATHER_BYTES,
    "crs": Field("The maps' EPSG code", "text", "", "Only if the faults are in another coordinate system.", "the same"),
    **{key: field for group in GROUPS.values() for key, field in group.items()},
    "prior.fault_level": Field("Cut the sticks at", "number map", help="A depth or time, or a map of one."),
}
_EXAMPLES = {
    "number": "a number",
    "whole": "a whole number",
    "range": "a range such as 10 to 20",
    "list": "numbers such as 0.06, 0.09",
    "percent": "a percentage",
    "map": "a map from the list",
    "zone": "top to base, such as 2000 to 2150",
    "pairs": "pairs of ms and m/s such as 800 2400; 1600 3000",
    "table": "the name of a table in the study",
    "sides": "“left 500, right 250”",
}


def field_of(key: str) -> Field:
    well = re.fullmatch(r"wells\.\d{1,4}\.(.+)", key)
    part = re.fullmatch(r"(?:seismic\.(?:sectors\.\d{1,4}|[a-z_]+)|prior\.mean)\.([\w.]+)", key)
    found = _FIELDS.get(key) or (_WELL.get(well[1]) if well else _MAP.get(part[1]) if part else None)
    if found is None:
        raise InputError("this setting cannot be changed here", "Reload the page", place=key)
    return found


def parse(field: Field, text: str, maps: Sequence[MapColumn] = (), tables: Collection[str] = ()) -> Any:
    """The value for the study file, or None for an empty field.

    >>> parse(field_of("seismic.far_angle"), "28-36"), parse(field_of("wells.0.cap"), "Ekofisk to 2987")
    ([28.0, 36.0], ['Ekofisk', 2987.0])
    """
    takes, typed, text = field.takes.split(), text, text.strip()
    if not text or "text" in takes:
        return typed if text else None
    if text.lower() in field.words:
        return {"yes": True, "no": False}.get(text.lower(), text.lower())
    if "map" in takes and (named := [column for column in maps if column.label == text]):
        return named[0].source
    if "table" in takes and text in tables:
        return text
    if "names" in takes:
        return re.findall(r"\w+", text.lower())
    if "whole" in takes and re.fullmatch(r"[0-9]{1,15}|[0-9]{1,3}([, ][0-9]{3}){1,4}", text):
        return int(re.sub("[, ]", "", text))
    if re.search(r"\d,\d", text):
        raise InputError(f"the comma in “{text}” is ambiguous", "Write decimals as 0.05, and a range as 10 to 20")
    for kind in takes:
        if (value := _read(kind, text)) is not None:
            return value
    options = [*(_EXAMPLES[kind] for kind in takes), *(f"“{word}”" for word in field.words)]
    raise InputError(f"“{text}” was not understood", f"Give {', or '.join(options)}")


def shown(field: Field, value: Any) -> str:
    """The text that `parse` reads back as this value."""
    if isinstance(value, bool):
        return "yes" if value else "no" if "no" in field.words else ""
    if isinstance(value, dict) and "file" in value:
        return f"{value['file']}: {value['column']}" if "column" in value else str(value["file"])
    if isinstance(value, dict):
        return ", ".join(f"{name.replace('_', ' ')} {shown(field, part)}" for name, part in value.items())
    if isinstance(value, list) and "sides" in field.takes:
        return shown(field, dict(zip(("left", "right"), value, strict=False)))
    if isinstance(value, list) and "pairs" in field.takes:
        return "; ".join(shown(Field("", "list"), pair).replace(",", "") for pair in value)
    if isinstance(value, list):
        return (", " if field.takes in ("list", "names") else " to ").join(shown(field, part) for part in value)
    return f"{value:.12g}" if isinstance(value, float) else "" if value is None else str(value)


def _read(kind: str, text: str) -> Any:
    parts = [part.strip() for part in re.split(r"\s+to\s+|[,;]\s+|(?<=\d)\s*[-\u2013]\s*(?=[\d.])", text)]
    numbers = [_number(part) for part in parts]
    if kind == "number":
        return _number(text)
    if kind == "percent":
        return f"{share:g}%" if text.endswith("%") and (share := _number(text[:-1])) is not None else None
    if kind == "pairs":
        pairs = [[_number(word) for word in pair.replace(",", " ").split()] for pair in text.strip(";").split(";")]
        return pairs if all(len(pair) == 2 and None not in pair for pair in pairs) else None
    if kind == "sides":
        sides = re.findall(r"(hanging[ _]wall|footwall|left|right)[\s=:]*([\d.]+)", text.lower())
        return {name.replace(" ", "_"): _number(size) or 0.0 for name, size in sides} if len(sides) == 2 else None
    if kind == "zone" and None in numbers:
        limits = [name if (depth := _number(name)) is None else depth for name in re.split(r"\s+to\s+", text)]
        return limits if len(limits) == 2 else text if re.search(r"[^\W\d]{2}", text) else None
    if None not in numbers and (kind == "list" or (kind in ("range", "zone") and len(numbers) == 2)):
        return numbers
    return None


def _number(text: str) -> float | None:
    try:
        number = float(text.replace("\u2212", "-").removesuffix("°"))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
