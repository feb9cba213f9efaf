"""Where one set of fractures is defensible: a study's splitting held against its P-NMO ellipse."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import xarray as xr

from fracture_core.errors import InputError
from fracture_core.flags import flag_attrs
from fracture_core.inference.columns import column_attrs
from fracture_core.io.maps import onto
from fracture_core.lattice import MAP_DIMS, Lattice
from fracture_core.notes import Note, counted, notes_of, with_notes
from fracture_core.parallel import Progress
from fracture_core.seismic.symmetry import (
    ANY_ROCK,
    CLASSES,
    FALSE_ALARM,
    INSIGNIFICANT,
    LOWER,
    ONE_SET,
    ORTHOGONAL,
    Floats,
    Measured,
    clouds,
    screen,
)
from fracture_core.study.prestack.dip import LEFT_AFTER_CORRECTION
from fracture_core.study.prestack.feeding import delta_v_angle
from fracture_core.study.prestack.stages import prestack_stage
from fracture_core.study.rock_model import rock_model
from fracture_core.study.rock_stages import rocks_stage
from fracture_core.study.seismic_stages import measured_stage
from fracture_core.study.settings import Seismic
from fracture_core.study.splitting.feeding import shear_stage
from fracture_core.study.stage import Stage, stage
from fracture_core.study.study import Study

REASONS = ("screened", "no splitting", "no P-NMO ellipse", "dip may feign the ellipse")
_MARGIN = 0.05  # of Vp/Vs, for rock that the wells did not meet
_COLUMNS = {
    "symmetry": ("Highest symmetry that splitting and the P-NMO ellipse allow", "1"),
    "symmetry_reason": ("Why the symmetry is unknown", "1"),
    "azimuth_mismatch": ("Fast P-NMO axis, clockwise from the fast shear wave", "degree"),
    "azimuth_mismatch_std": ("Mismatch of the fast axes: standard error", "degree"),
    "ellipticity": ("Size of delta_v, negative where the fast P-NMO axis lies across the fast shear wave", "1"),
}
SYMMETRY_COLUMNS = tuple(_COLUMNS)


def has_splitting(study: Study) -> bool:
    return bool(study.settings.splitting or study.settings.seismic.splitting)


def has_ellipse(study: Study) -> bool:
    return bool(study.settings.times_gathers or study.settings.seismic.delta_v)


def symmetry_stage(study: Study, progress: Progress | None = None, *, of_stacks: bool = False) -> Stage:
    """`SYMMETRY_COLUMNS` and `splitting` on the splitting's lattice, with the verdict as attrs["sentence"].

    As in the inversion, a map wins over traces. `of_stacks` screens those of [splitting] even so.
    """
    settings = study.settings
    of_stacks = of_stacks or settings.measures_splitting
    shear = shear_stage(_without_splitting_map(study) if of_stacks else study, progress)
    moveout = prestack_stage(study, progress) if settings.times_gathers else _delta_v_stage(study)
    prestack, rocks = settings.prestack, None
    dip_left = LEFT_AFTER_CORRECTION if prestack and (prestack.dip_correction or prestack.migration) else 1.0
    with suppress(InputError):  # a survey needs no wells
        rocks = rocks_stage(study)

    def compute() -> xr.Dataset:
        maps, (vp_vs, whose) = shear.get(), _vp_vs(rocks)
        ellipse, is_dipping = _ellipse(moveout.get(), Lattice.of(maps), dip_left)
        splitting, angle = _splitting(maps), delta_v_angle(study)
        found = screen(splitting, ellipse, *clouds(vp_vs, angle))
        lacks = [np.isnan(np.add(each.size, each.std)) for each in (splitting, ellipse)]
        reason = np.select([*lacks, is_dipping, np.isnan(found.symmetry)], [1, 2, 3, 1], 0)
        values = [np.where(reason == 0, each, np.nan) for each in found]
        values.insert(1, np.where(maps["listed"].values, reason, np.nan))
        columns = {
            name: (MAP_DIMS, each.astype(np.float32), _attrs(name)) for name, each in zip(_COLUMNS, values, strict=True)
        }
        columns["splitting"] = (MAP_DIMS, np.asarray(splitting.size, np.float32), maps["splitting"].attrs)
        grid = {name: maps[name].variable for name in ("x", "y", "listed")}
        attrs = {"vp_vs": list(vp_vs), "angle": angle}
        screened = xr.Dataset(columns, grid, Lattice.of(maps).attrs | attrs)
        sources = (
            "the stacks in [splitting]" if of_stacks else "[seismic.splitting]",
            "the gathers in [prestack]" if settings.times_gathers else "[seismic.delta_v]",
        )
        text = (
            f"The symmetry screening takes the splitting of {sources[0]} and the P-NMO ellipse of {sources[1]} to "
            f"describe one layer, with a Vp/Vs of {vp_vs[0]:.2f} to {vp_vs[1]:.2f} ({whose}). Several sets with the "
            "same fill act as one on both, and are not told from one."
        )
        notes = [Note("assumption", text), *_gaps(screened, has_dip="dip_flag" in moveout.get())]
        return with_notes(screened.assign_attrs(sentence=_verdict(screened)), notes)

    angle = None if settings.times_gathers else delta_v_angle(study)
    return stage("symmetry", (shear.key, moveout.key, rocks and rocks.key, dip_left, angle), compute, on_disk=False)


def with_symmetry(study: Study, stacks: xr.Dataset, progress: Progress | None = None) -> xr.Dataset:
    """The maps of [splitting] with `SYMMETRY_COLUMNS`, if the study has a P-NMO ellipse."""
    if not has_ellipse(study):
        return stacks
    try:
        screened = symmetry_stage(study, progress, of_stacks=True).get()
    except InputError as error:
        return with_notes(stacks, [_not_screened(error)])
    stacks = stacks.assign({name: screened[name].variable for name in SYMMETRY_COLUMNS})
    return with_notes(stacks, [Note("info", screened.attrs["sentence"]), *notes_of(screened)])


def with_symmetry_flag(study: Study, result: xr.Dataset) -> xr.Dataset:
    """The result with `symmetry` and `symmetry_flag`, whether or not the two measures are among its attributes."""
    if not (has_splitting(study) and has_ellipse(study)):
        return result
    try:
        screening, lattice = symmetry_stage(study), Lattice.of(result)
        screened = screening.get()
    except InputError as error:
        return with_notes(result, [_not_screened(error)])

    def in_cells() -> xr.Dataset:
        return xr.Dataset(
            {"symmetry": (MAP_DIMS, _nearest(screened["symmetry"].values, Lattice.of(screened), lattice))}
        )

    moved = stage("symmetry_flag", (screening.key, lattice), in_cells, on_disk=False).get()
    symmetry = np.where(np.isfinite(result["density_mean"].values), moved["symmetry"].values, np.float32("nan"))
    flag = np.where(np.isnan(symmetry), symmetry, symmetry > ONE_SET)
    result = result.assign(
        symmetry=(MAP_DIMS, symmetry, _attrs("symmetry")), symmetry_flag=(MAP_DIMS, flag, column_attrs("symmetry_flag"))
    )
    count, tested = np.nansum(flag), np.count_nonzero(np.isfinite(flag))
    is_one_set = len(rock_model(study).sets) == 1
    text = (
        f"One fracture set is not defensible in {count:,.0f} of {counted(tested, 'cell')} with splitting and a P-NMO "
        f'ellipse (the layer "Not one set"); chance alone flags up to {FALSE_ALARM:.0%}. '
        + ("Do not rely on crack density or strike there." if is_one_set else "Check fractures.sets against them.")
    )
    verdict = [Note("warning" if count > FALSE_ALARM * tested else "info", text)] if count else []
    return with_notes(result, [*verdict, *notes_of(screened)])


def _without_splitting_map(study: Study) -> Study:
    seismic = study.settings.seismic.model_copy(update={"splitting": None})
    return replace(study, settings=study.settings.model_copy(update={"seismic": seismic}))


def _delta_v_stage(study: Study) -> Stage:
    """The study's map, read and checked as for the inversion, but on its own lattice."""
    only = {"seismic": Seismic(delta_v=study.settings.seismic.delta_v), "prestack": None, "splitting": None}
    return measured_stage(replace(study, settings=study.settings.model_copy(update=only)))


def _splitting(maps: xr.Dataset) -> Measured:
    size, std = np.maximum(maps["splitting"].values, 0), maps["splitting_std"].values
    axis, axis_std = (maps[name].values if name in maps else np.nan for name in ("fast_azimuth", "fast_azimuth_std"))
    return Measured(size, std, axis, axis_std)


def _ellipse(maps: xr.Dataset, lattice: Lattice, dip_left: float) -> tuple[Measured, np.ndarray]:
    """On the lattice, and where dip may feign it. It is resampled as a vector, so that noise averages out."""
    size, zeros = np.abs(maps["delta_v"].values), np.zeros(maps["x"].shape)
    azimuth, feigned, flag = (
        maps[name].values if name in maps else zeros + np.nan
        for name in ("slow_azimuth", "false_ellipticity", "dip_flag")
    )
    vector = -size * np.exp(2j * np.radians(azimuth))
    std = np.hypot(maps["delta_v_std"].values, dip_left * np.nan_to_num(feigned))
    parts = {"size": size, "std": std, "cos": vector.real, "sin": vector.imag, "dip": np.nan_to_num(flag)}
    grid = {name: maps[name].variable for name in ("x", "y", "listed")}
    moved = onto(
        xr.Dataset({name: (MAP_DIMS, part) for name, part in parts.items()}, grid, Lattice.of(maps).attrs), lattice
    )
    size, std, cos, sin, dip = (moved[name].values for name in parts)
    has_axis = np.isfinite(cos + sin)
    return Measured(np.where(has_axis, np.hypot(cos, sin), size), std, np.degrees(np.arctan2(sin, cos)) / 2), dip > 0.25


def _nearest(values: np.ndarray, source: Lattice, target: Lattice) -> np.ndarray:
    """Classes cannot be interpolated."""
    row, col = (np.rint(index) for index in source.index(*target.xy(*np.indices(target.shape))))
    inside = (row >= 0) & (row < source.shape[0]) & (col >= 0) & (col < source.shape[1])
    found = np.full(target.shape, np.nan, values.dtype)
    found[inside] = values[row[inside].astype(int), col[inside].astype(int)]
    return found


def _vp_vs(rocks: Stage | None) -> tuple[tuple[float, float], str]:
    with suppress(InputError):
        if rocks and "host_vp" in (found := rocks.get()):
            low, high = np.percentile(found["host_vp"].values / found["host_vs"].values, [1, 99])
            return (max(float(low) * (1 - _MARGIN), 1.2), float(high) * (1 + _MARGIN)), "the study's host rock"
    return ANY_ROCK, "any rock, as the study gives none"


def _attrs(name: str) -> dict[str, object]:
    attrs: dict[str, object] = dict(zip(("long_name", "units"), _COLUMNS[name], strict=True))
    if meanings := {"symmetry": CLASSES, "symmetry_reason": REASONS}.get(name):
        attrs |= flag_attrs(meanings)
    return attrs


def _counts(values: Floats, kinds: int) -> list[int]:
    return np.bincount(values[np.isfinite(values)].astype(int), minlength=kinds).tolist()


def _verdict(screened: xr.Dataset) -> str:
    counts = _counts(screened["symmetry"].values, len(CLASSES))
    total, flagged = sum(counts), counts[ORTHOGONAL] + counts[LOWER]
    if not total:
        return "The symmetry is unknown in every bin."
    weak = f" In {counts[INSIGNIFICANT]:,} the anisotropy is too weak to tell." if counts[INSIGNIFICANT] else ""
    fits, chance = f"One set fits {counts[ONE_SET]:,} of {counted(total, 'bin')}.", int(FALSE_ALARM * total)
    if not flagged:
        return f"{fits} None speaks against it.{weak}"
    needs = {"two orthogonal sets": counts[ORTHOGONAL], "a symmetry below orthorhombic": counts[LOWER]}
    needed = " or ".join(f"{what} ({count:,})" if count < flagged else what for what, count in needs.items() if count)
    against = (
        f"It is not defensible in {flagged:,}, which call for {needed}. Chance alone flags up to {FALSE_ALARM:.0%}"
    )
    return f"{fits} {against}{', so these may all be noise' if flagged <= chance else ''}.{weak}"


def _gaps(screened: xr.Dataset, has_dip: bool) -> list[Note]:
    tested, *unknown = _counts(screened["symmetry_reason"].values, len(REASONS))
    notes = [
        Note("info" if count < tested else "warning", f"The symmetry is unknown in {counted(count, 'bin')}: {reason}.")
        for count, reason in zip(unknown, REASONS[1:], strict=True)
        if count
    ]
    if not tested and unknown[1]:
        text = "No bin has both splitting and a P-NMO ellipse. Check that they are in the same coordinates."
        notes.append(Note("warning", text))
    if blind := np.count_nonzero(np.isfinite(screened["symmetry"]) & np.isnan(screened["azimuth_mismatch"])):
        text = (
            f"In {counted(blind, 'bin')} the symmetry rests on sizes alone, so oblique sets go unseen. A map needs "
            "seismic.splitting.fast_azimuth or seismic.delta_v.slow_azimuth."
        )
        notes.append(Note("warning" if blind > tested / 2 else "info", text))
    if not has_dip:
        notes.append(Note("assumption", "The symmetry screening has no dip to rule out: it takes the layer as level."))
    return notes


def _not_screened(error: InputError) -> Note:
    place = f" ({error.place})" if error.place else ""
    return Note("warning", f"The symmetry was not screened, as {error.cause}{place}. {error.remedy}.")
