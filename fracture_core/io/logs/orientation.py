"""Which way a logging tool faces: its azimuth curve, and the north that the curve is measured from."""

import re
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from fracture_core.errors import InputError
from fracture_core.io.logs.curves import Array
from fracture_core.io.logs.headings import without_unit
from fracture_core.io.logs.log import Log, Parameter
from fracture_core.io.tables.columns import Column, find_column, fold, listing
from fracture_core.notes import Note

North = Literal["true", "magnetic"]
Values = Callable[[int], Array]

# All names are as `fold` leaves them, the preferred ones first.
PAD_AZIMUTHS = (
    *("p1az", "p1azi", "p1azim", "p1azimuth", "pad1az", "pad1azi", "pad1azim", "pad1azimuth", "padaz", "padazi"),
    *("padazimuth", "azi1", "az1", "azim1", "azimuth1", "azp1", "azpad1", "c1az", "c1azimuth", "arm1azimuth"),
    *("azip1", "azipad1", "azimpad1", "azimuthpad1", "iap1", "azst", "azstqh", "azei", "azgx"),
    *("toolaz", "toolazi", "toolazimuth", "pazi"),
)
HOLE_AZIMUTHS = ("hazi", "hazim", "haz", "holeazimuth", "holeazi", "holeaz", "daz", "dazst", "dazstqh", "iazt", "iazi")
BEARINGS = ("rb", "relativebearing", "relbearing", "rb1", "rbst", "rbstqh", "irbr", "irhs")
INCLINATIONS = (
    *("devi", "sdev", "hdev", "devim", "dev", "devst", "devstqh", "itlt", "inclination", "incl", "inc", "deviation"),
    *("hdevi", "hinc", "inclin", "drift", "tilt", "holedeviation", "holedev", "holeinclination"),
)
_ACROSS_THE_TOOL = ("p1no",)  # measured in the plane normal to the tool: within 2 degrees up to 20 of inclination
_VAGUE = ("az", "azimuth", "azim", "azi", "azm")
_TRUE_BY_DEFINITION = ("p1az", "p1no", "hazi", "hazim", "iazt")
_DECLINATIONS = ("mdec", "magdec", "magdecl", "magd", "mdecl", "decl", "declination", "magneticdeclination")
_NORTH_ITEMS = ("north", "nref", "northref", "northreference", "azref", "aziref", "azimuthreference")

_OF_THE_PAD = r"(pad|arm|caliper) ?(#|no\.? ?)?(1|one)\b.*azim|azim.*((pad|arm|caliper) ?#?(1|one)\b|reference pad)"
_OF_THE_TOOL = r"(?i)\b(pad|arm|tool|caliper)"
_OF_THE_TILT = r"^(?!.*(azim|direction|standard|magnet|field|bearing)).*((hole|well|sonde)\w* (dev|incl)|from vertical)"
_OF_SOMETHING_ELSE = r"^(?!.*(pad|arm|tool)).*(hole|well|drift)|acceler|magnetometer"
_MARK = r"(mag(n|netic)?(north)?|mn|true?(north)?|tn)"
# The first that fits decides. What is said of the declination comes before either north, as such texts name both.
_NORTH_WORDS: tuple[tuple[North, str], ...] = (
    ("magnetic", r"(\bnot |\bun|\bnon-?|\bno |without |before )(been |yet )?(corrected|true|(mag\S* )?decl)"),
    ("magnetic", r"not (been |yet )?(applied|added|included)|\b(add|apply)\b.*(dec|true)"),
    ("true", r"corrected (for|to)|to true|decl.*\b(applied|added|corrected|included)|\b(incl|plus|after)\w*\W.*decl"),
    ("magnetic", r"^(?!.*\btrue\b.*\bmag).*\b(mag(n|netic)?|mn)\b(?!\W*(field )?decl)"),
    ("true", r"\b(true|tn|geographic|grid)\b"),
)
_ANGLE_UNITS = r"|d|deg\w*|dega?|o|rad(ians?)?|none|unitless"


class Azimuths(NamedTuple):
    """Degrees from true north, the curves that they come from, and the `turn` that was added to those.

    `doubt` is the degrees by which all are wrong if their north was guessed wrongly: NaN without a declination.
    """

    degrees: Array
    curve: str
    notes: list[Note]
    turn: float = 0.0
    doubt: float = 0.0


def named(curves: Sequence[Column], names: Sequence[str]) -> list[int]:
    """The angle curves with these names, the most usual first. A suffix, as in P1NO_FBST or AZ_MAG, is allowed."""
    ranked = []
    for index, curve in enumerate(map(without_unit, curves)):
        stem = _stem(curve, names)
        if stem and curve.numeric and re.fullmatch(_ANGLE_UNITS, fold(curve.unit)):
            ranked.append((names.index(stem), fold(curve.name) != stem, index))
    return [index for *_, index in sorted(ranked)]


def _stem(curve: Column, names: Sequence[str]) -> str:
    whole, first = fold(curve.name), fold(re.split(r"[_.:]", curve.name)[0])
    is_other = re.search(r"(?i)[_.](qc|err\w*|flag|std|off\w*)$", curve.name)
    forms = (whole, re.sub(f"^{_MARK}|{_MARK}$", "", whole), "" if is_other else first)
    return next((form for form in forms if form in names), "")


def orientation_curves(curves: Sequence[Column], names: Sequence[str] = PAD_AZIMUTHS) -> list[int]:
    """Every curve that `tool_azimuth` may ask for, so that a reader can load them together."""
    others = named(curves, (*HOLE_AZIMUTHS, *BEARINGS, *_VAGUE))
    return list(dict.fromkeys([*tool_curves(curves, names), *others, *_tilt_curves(curves)]))


def _tilt_curves(curves: Sequence[Column]) -> list[int]:
    return named(curves, INCLINATIONS) or [
        k
        for k, curve in enumerate(curves)
        if re.search(_OF_THE_TILT, curve.description.lower()) and re.fullmatch(_ANGLE_UNITS, fold(curve.unit))
    ]


def tool_curves(curves: Sequence[Column], names: Sequence[str]) -> list[int]:
    across = named(curves, _ACROSS_THE_TOOL)
    described = [k for k, curve in enumerate(curves) if re.search(_OF_THE_PAD, curve.description.lower())]
    # A bare "azimuth" is the hole's, unless that has a curve of its own or nothing says that the hole was surveyed.
    is_surveyed = (_tilt_curves(curves) or named(curves, BEARINGS)) and not named(curves, HOLE_AZIMUTHS)
    vague = [k for k in named(curves, _VAGUE) if not is_surveyed or re.search(_OF_THE_TOOL, curves[k].description)]
    found = [*named(curves, names), *(k for k in described if k not in across), *vague, *across]
    return [k for k in dict.fromkeys(found) if not re.search(_OF_SOMETHING_ELSE, curves[k].description.lower())]


def _hole_curves(curves: Sequence[Column]) -> list[int]:
    tools = tool_curves(curves, PAD_AZIMUTHS)
    return [k for k in named(curves, (*HOLE_AZIMUTHS, *_VAGUE)) if k not in tools]


def _turning_curves(log: Log, values: Values) -> list[int]:
    """The bare azimuths that go right round, as a tool on its cable does and a hole does not."""
    found = []
    for k in named(log.curves, _VAGUE):
        angles = degrees(log, values, k)
        turned = np.unwrap(angles[np.isfinite(angles)], period=360)
        if (
            len(turned)
            and np.ptp(turned) > 360
            and not re.search(_OF_SOMETHING_ELSE, log.curves[k].description.lower())
        ):
            found.append(k)
    return found


def degrees(log: Log, values: Values, index: int) -> Array:
    in_radians = fold(without_unit(log.curves[index]).unit).startswith("rad")
    angles = np.degrees(values(index)) if in_radians else values(index)
    return np.where(np.abs(angles) <= 720, angles, np.nan)


def _with_data(indices: Sequence[int], values: Values) -> int | None:
    """The most usual curve, unless another has more than twice its samples."""
    counts = {k: int(np.isfinite(values(k)).sum()) for k in indices}
    return next((k for k, count in counts.items() if count and 2 * count >= max(counts.values())), None)


def inclination(log: Log, values: Values) -> Array | None:
    """The hole's angle from the vertical: the largest, where the log has several such curves."""
    found = [np.abs(degrees(log, values, k)) for k in _tilt_curves(log.curves)]
    return np.fmax.reduce(found) if found and np.isfinite(found).any() else None


def hole_azimuth(log: Log, values: Values, tool: Azimuths) -> Array | None:
    """The azimuth of the hole's high side from true north. A curve that names no north shares the tool's."""
    curves = [k for k in _hole_curves(log.curves) if log.curves[k].title != tool.curve]
    if (index := _with_data(curves, values)) is not None:
        stated = _stated_north(log.curves[index])
        turn = 0.0 if stated == {"true"} else tool.turn or (header_declination(log) or 0.0) * bool(stated)
        return np.asarray((degrees(log, values, index) + turn) % 360)
    if (index := _with_data(named(log.curves, BEARINGS), values)) is not None:
        return np.asarray((tool.degrees - degrees(log, values, index)) % 360)
    return None


def tool_azimuth(
    log: Log,
    values: Values,
    *,
    curve: str | None = None,
    north: North | None = None,
    declination: float | None = None,
    names: Sequence[str] = PAD_AZIMUTHS,
    noun: str = "pad 1",
    naming: str = "after the four channels on the Dipole tab, or under curves",
) -> Azimuths:
    """The tool's azimuth from true north: its own curve, or else the hole's azimuth and the relative bearing."""
    found = [find_column(log.curves, curve, log.file, "curve")] if curve else tool_curves(log.curves, names)
    if (index := _with_data(found or _turning_curves(log, values), values)) is not None:
        title, notes = log.curves[index].title, []
        if not curve and index in named(log.curves, _VAGUE) and not log.curves[index].description:
            text = f"{log.file.name}: {title} is taken to be the azimuth of {noun}, not that of the hole."
            notes.append(Note("assumption", text))
        turn, doubt, remarks = true_north_turn(log, index, north, declination, values)
        return Azimuths((degrees(log, values, index) + turn) % 360, title, [*notes, *remarks], turn, doubt)
    if not curve and (derived := _from_bearing(log, values)):
        hole, title, azimuth = derived
        turn, doubt, notes = true_north_turn(log, hole, north, declination)
        text = f"{log.file.name} has no azimuth of {noun}, so it is computed from {title}."
        return Azimuths((azimuth + turn) % 360, title, [Note("assumption", text), *notes], turn, doubt)
    cause = f"there is no azimuth curve of {noun} (such as P1AZ), nor a hole azimuth with a relative bearing"
    if found:
        cause = f"the azimuth curve {log.curves[found[0]].title} holds no data"
    remedy = f"Export the log with the tool's orientation, or name the curve {naming}"
    raise InputError(f"{cause}; the file has: {listing(log.curves)}", remedy, file=log.file)


def _from_bearing(log: Log, values: Values) -> tuple[int, str, Array] | None:
    """The bearing runs clockwise from the high side, looking down the hole, and is foreshortened on the map."""
    hole, bearing = (_with_data(found, values) for found in (_hole_curves(log.curves), named(log.curves, BEARINGS)))
    if hole is None or bearing is None:
        return None
    angle, tilt = np.radians(degrees(log, values, bearing)), inclination(log, values)
    foreshortening = 1.0 if tilt is None else np.cos(np.radians(np.nan_to_num(tilt)))
    azimuth = degrees(log, values, hole) + np.degrees(np.arctan2(np.sin(angle), np.cos(angle) * foreshortening))
    return hole, f"{log.curves[hole].title} and {log.curves[bearing].title}", azimuth


def true_north_turn(
    log: Log, index: int, north: North | None, declination: float | None, values: Values | None = None
) -> tuple[float, float, list[Note]]:
    """The degrees to add to a curve to have it from true north, the `doubt` of that, and a note of what decided that.

    A declination in the header decides nothing by itself: contractors list the one that they have already applied.
    """
    if north not in (None, "true", "magnetic"):
        raise InputError(f"'{north}' is not a north", "Give north as true or magnetic")
    if declination is not None and not abs(declination) <= 180:
        raise InputError(f"{declination:g} is not a declination", "Give degrees from -180 to 180, east positive")
    subject = f"{log.file.name}: {log.curves[index].title}"
    angle = header_declination(log) if declination is None else declination
    north, reason = (north, "as you set") if north else _north_of(log, index, angle, values)
    if north == "true":
        unused = f", so the declination of {angle:g}° is not added" if angle else ""
        text = f"{subject} is from true north ({reason}){unused}."
        if declination:
            return 0.0, 0.0, [Note("warning", f"{text} To add it, set north to magnetic.")]
        if angle == 0 and declination is None and reason != "as you set":
            remedy = "If none was applied, set north to magnetic and give the declination."
            return 0.0, 0.0, [Note("warning", f"{text} But the header's declination is 0. {remedy}")]
        return 0.0, 0.0, [Note("assumption", text)]
    if north == "magnetic":
        if angle is None:
            cause = f"{log.curves[index].title} is from magnetic north ({reason}), and no declination is stated"
            remedy = "Give the declination at the well when it was logged, in degrees, east positive"
            raise InputError(cause, remedy, file=log.file)
        text = f"{subject} is from magnetic north ({reason}), so {angle:g}° is added."
        return angle, 0.0, [Note("assumption", text)]
    if angle is None:
        text = f"{subject} names no north, and is taken as true. If it is magnetic, give the declination."
        return 0.0, np.nan, [Note("warning", text)]
    text = (
        f"{subject} names no north. It is taken as magnetic, and the declination of {angle:g}° is added. "
        "If it is already true, set north to true."
    )
    if declination is None:
        return angle, abs(angle), [Note("warning", text)]
    return angle, 0.0, [Note("assumption", text)]


def _north_of(log: Log, index: int, declination: float | None, values: Values | None) -> tuple[North | None, str]:
    curve = log.curves[index]
    if len(stated := _stated_north(curve)) == 1:
        source = "its description" if _north_in(curve.description) else "its name"
        return stated.pop(), _says(source, curve.description)
    for item in () if stated else log.parameters:
        is_reference = fold(item.name) in _NORTH_ITEMS or re.search(r"(?i)(north|azimuth) ref", item.description)
        if is_reference and (north := _north_in(item.value)):
            return north, _says(f"the header's {item.name}", item.value)
    if values and declination and (compared := _beside_true_curves(log, index, declination, values)):
        return compared
    if stated:
        cause = f"the name and the description of {curve.title} disagree on its north"
        raise InputError(cause, "Set north to true or magnetic", file=log.file)
    if _is_true_by_name(curve):
        return "true", "its contractor defines that name so"
    return None, ""


def _says(source: str, text: str) -> str:
    return f"{source} says grid north, which is taken for it" if "grid" in text.lower() else f"{source} says so"


def _is_true_by_name(curve: Column) -> bool:
    return not _stated_north(curve) and fold(without_unit(curve).name).startswith(_TRUE_BY_DEFINITION)


def _stated_north(curve: Column) -> set[North]:
    name = fold(without_unit(curve).name)
    mark = re.search(f"^{_MARK}|{_MARK}$", name)
    by_name: North | None = None if not mark else "magnetic" if mark[0].startswith("m") else "true"
    return {north for north in (by_name, _north_in(curve.description)) if north}


def _north_in(text: str) -> North | None:
    """
    >>> [_north_in(text) for text in ("0 = True North", "corrected for magnetic declination", "Azimuth (Mag.)")]
    ['true', 'true', 'magnetic']
    """
    return next((north for north, words in _NORTH_WORDS if re.search(words, text.lower())), None)


def _beside_true_curves(log: Log, index: int, declination: float, values: Values) -> tuple[North, str] | None:
    """Whether a curve equals one that is stated or defined to be true, or lags it by the declination."""
    others = [(k, log.curves[k].title, degrees(log, values, k)) for k in tool_curves(log.curves, PAD_AZIMUTHS)]
    others += filter(None, [_from_bearing(log, values)])
    for source, title, azimuth in others:
        other = log.curves[source]
        if source != index and (_stated_north(other) == {"true"} or _is_true_by_name(other)):
            lag = azimuth - degrees(log, values, index)
            same, behind = (np.mean(np.abs((lag - turn + 180) % 360 - 180) < 0.5) for turn in (0, declination))
            if max(same, behind) > 1 / 3 > min(same, behind):
                if same > behind:
                    return "true", f"it agrees with {title}, from true north"
                return "magnetic", f"it lags {title} by the declination"
    return None


def header_number(item: Parameter) -> float | None:
    """The number that an item's value starts with, unless it stands for no data."""
    found = re.match(r"[-+]?(\d+[.,]?\d*|[.,]\d+)", item.value.strip())
    number = float(found[0].replace(",", ".")) if found else None
    return number if number is not None and number > -999 else None


def header_declination(log: Log) -> float | None:
    """Degrees, east positive."""
    for item in log.parameters:
        is_one = fold(item.name) in _DECLINATIONS or re.match(r"(?i)mag\w*\.? (field )?declination", item.description)
        if is_one and (angle := header_number(item)) is not None and abs(angle) <= 360:
            angle = float(np.degrees(angle)) if fold(item.unit).startswith("rad") else angle
            is_west = re.search(r"(?i)(?<![a-z])w(est)?$", item.value.strip())
            return -abs(angle) if is_west else angle - 360 * (angle > 180)
    return None
