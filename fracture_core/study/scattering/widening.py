"""How much closer than they read the corridors may be, from the velocity above them."""

from contextlib import suppress

import numpy as np

from fracture_core.errors import InputError
from fracture_core.notes import Note, counted
from fracture_core.seismic.backscatter import widening
from fracture_core.seismic.backscatter_sectors import Array
from fracture_core.seismic.gathers import Velocity
from fracture_core.study.prestack.overburden import velocity_from
from fracture_core.study.scattering.survey import scattering_of
from fracture_core.study.study import Study

_SLOW_OVERBURDEN = 2000.0  # m/s: the slower it is, the wider a spacing reads
_PICKING_ERROR = 0.05  # of a spacing, or of an apparent velocity


def least_spacing(study: Study, found: dict[str, Array], offset: float) -> tuple[Array, str, list[Note]]:
    """`spacing_min`, a sentence to go beside any spacing, and the assumption. `offset` is the middle one, in metres."""
    if not (known := np.isfinite(found["spacing"])).any():
        return found["spacing"], "", []
    (velocity, key), top = _velocity(study), found["top"] / 1000
    apparent = 2 * found["frequency"] * found["spacing"]  # along the normal, which no sector need lie on
    ratio = widening(apparent, offset, top, above := velocity.rms_at(top))
    sentence = f"Spacing may read up to {max(ratio[known].max() - 1, _PICKING_ERROR):.0%} too wide"
    sentence += "." if key else ", since the study has no usable velocity to narrow that."
    rays = key or f"{_SLOW_OVERBURDEN:,.0f} m/s, as in a slow overburden: give scattering.velocity to narrow the range"
    text = (
        "Spacing is not corrected for depth, and reads too wide where waves come up more steeply than they went down. "
        f"The least spacing allows for that, by straight P-wave rays to the top at {rays}."
    )
    notes = [Note("assumption", text)]
    if slow := np.sum(apparent < (1 - _PICKING_ERROR) * above):
        text = f"{counted(slow, 'accepted pick')} slower than a P wave from the top can be, perhaps of shear waves"
        notes.append(Note("warning", f"{text}: the true spacing may be larger."))
    return found["spacing"] / ratio, sentence, notes


def _velocity(study: Study) -> tuple[Velocity, str]:
    """With its key, if it is the study's. The picks need none, so a faulty one does not stop them."""
    for key, table in (("scattering.velocity", scattering_of(study)), ("prestack.velocity", study.settings.prestack)):
        if table and table.velocity is not None:
            with suppress(InputError):
                return velocity_from(study, table.velocity, key)[0], key
            break
    return Velocity.constant(_SLOW_OVERBURDEN), ""
