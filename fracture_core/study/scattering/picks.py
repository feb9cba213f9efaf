"""The backscatter picks of a survey, as the user gets them. `columns` lists the variables."""

import numpy as np
import xarray as xr

from fracture_core.io.prestack.traces import METRES
from fracture_core.notes import with_notes
from fracture_core.parallel import Progress
from fracture_core.seismic.backscatter_picking import Reason
from fracture_core.study.scattering.acceptance import findings, refuse_empty, verdict_of, weigh_together
from fracture_core.study.scattering.columns import COLUMNS, LENGTHS, SECTOR_ATTRS, WHOLE, attrs_of
from fracture_core.study.scattering.reviews import apply_reviews
from fracture_core.study.scattering.stages import picks_stage, unpacked
from fracture_core.study.scattering.survey import scattering_of
from fracture_core.study.scattering.widening import least_spacing
from fracture_core.study.study import Study


def backscatter_picks(study: Study, progress: Progress | None = None) -> xr.Dataset:
    """A row a shot or merged shot, with the study's reviews applied."""
    stored, unit = picks_stage(study, progress).get(), study.settings.xy_unit
    found, azimuths = unpacked(stored), stored["sector"].values
    attrs = {str(name): value for name, value in stored.attrs.items() if name != "columns"}
    refuse_empty(found["reason"], attrs["min_traces"])
    weigh_together(found)
    notes = apply_reviews(found, scattering_of(study).picks, azimuths, attrs, unit)
    found["accepted"] = accepted = found["reason"] == Reason.ACCEPTED
    for name, own in (("strike", "pick_strike"), ("spacing", "pick_spacing"), ("strike_std", "strike_std")):
        found[name] = np.where(accepted, found[own], np.nan)
    found["spacing_min"], bias, assumed = least_spacing(study, found, float(np.mean(attrs["offsets"])))
    found |= {"spacing_m": found["spacing"], **{name: found[name] / METRES[unit] for name in LENGTHS}}
    found["velocity"] = found["frequency"] / np.maximum(np.abs(found["wavenumber"]), 1e-5)
    found |= {name: np.nan_to_num(found[name]).astype(kind) for name, kind in WHOLE.items()}
    variables = {name: (("shot", "sector")[: found[name].ndim], found[name], attrs_of(name, unit)) for name in COLUMNS}
    coords = {"shot": np.arange(len(accepted)), "sector": ("sector", azimuths, SECTOR_ATTRS)}
    attrs |= {"sentence": f"{verdict_of(found, unit)} {bias}".strip(), "spacing_bias": bias, "xy_unit": unit}
    return with_notes(xr.Dataset(variables, coords, attrs), [*findings(found, unit), *assumed, *notes])
