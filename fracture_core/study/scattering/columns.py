"""What each variable of the backscatter picks means."""

import numpy as np

from fracture_core.flags import flag_attrs
from fracture_core.seismic.backscatter_picking import Reason

REASONS = {
    "accepted": "The pick is accepted.",
    "not_significant": "No backscatter stands above the noise and the other azimuths.",
    "weak": "The peak fails the amplitude rules, and is not significant enough to outweigh them.",
    "implausible": "The peak's frequency, wavenumber or apparent velocity is not that of backscatter.",
    "one_sided": "The opposite sector lacks the peak, as for a dip, a fault or an obstacle at the surface.",
    "no_single_normal": "The sectors agree on no normal, or it falls where they are missing.",
    "aliased": "The corridors are closer than the receivers, or their lines, can sample.",
    "unlike_neighbours": "The peak is marginal, and its frequency is unlike its neighbours'.",
    "rejected_by_hand": "The pick was rejected in review.",
    "too_few_traces": "The sectors have too few live traces.",
    "gaps_in_offset": "Gaps in offset leave the sectors too few traces in a row.",
    "too_few_sectors": "The traces lie in too few sectors of azimuth.",
    "no_top": "The top has no value near the shot.",
    "top_outside_traces": "The top lies outside the traces, or too near their end.",
}
REVIEWS = ("not_reviewed", "accepted_by_hand", "rejected_by_hand", "moved_by_hand")
FLAGS = ("accepted", "aliased", "on_edge", "harmonic", "weak", "unlike_neighbours")
_XY_UNIT = "xy_unit"
COLUMNS = {
    "x": ("easting", _XY_UNIT),
    "y": ("northing", _XY_UNIT),
    "strike": ("strike of the corridors", "degree"),
    "spacing": ("spacing of the corridors", _XY_UNIT),
    "accepted": ("the pick is accepted", "1"),
    "strike_std": ("standard deviation of the strike", "degree"),
    "spacing_m": ("spacing of the corridors in metres", "m"),
    "spacing_min": ("least spacing, allowing for the depth of the corridors", _XY_UNIT),
    "frequency": ("frequency of the peak", "Hz"),
    "wavenumber": ("wavenumber of the peak, in cycles", "m-1"),
    "anorm1": ("peak amplitude, scaled between the sectors' least and greatest", "1"),
    "anorm2": ("peak amplitude over the greatest of any sector", "1"),
    "energy": ("mean square backscattered amplitude in the pick's sector", "1"),
    "aliased": ("the peak is at or past the Nyquist wavenumber", "1"),
    "on_edge": ("the peak is at the least wavenumber", "1"),
    "harmonic": ("the peak is likely a harmonic of a wider spacing", "1"),
    "reviewed": ("review of the pick", "1"),
    "reason": ("why the pick is not accepted", "1"),
    "weak": ("the peak fails the amplitude rules", "1"),
    "unlike_neighbours": ("the frequency is unlike that of the neighbouring picks", "1"),
    "false_alarm": ("chance of such a peak in a shot of noise", "1"),
    "azimuth": ("azimuth of the pick's sector", "degree"),
    "velocity": ("apparent velocity of the peak", "m s-1"),
    "pick_strike": ("strike of the pick, accepted or not", "degree"),
    "pick_spacing": ("spacing of the pick, accepted or not", _XY_UNIT),
    "top": ("two-way time of the top", "ms"),
    "merged": ("shots in the row", "1"),
    "merged_radius": ("distance to the farthest of those shots", _XY_UNIT),
    "valid_sectors": ("sectors with enough regular offsets", "1"),
    "sector_energy": ("mean square backscattered amplitude", "1"),
    "sector_frequency": ("frequency of the sector's peak", "Hz"),
    "sector_wavenumber": ("wavenumber of the sector's peak, in cycles", "m-1"),
    "sector_anorm1": ("anorm1 of the sector's peak", "1"),
    "sector_anorm2": ("anorm2 of the sector's peak", "1"),
}
LENGTHS = ("spacing", "spacing_min", "pick_spacing", "merged_radius")  # in metres until the picks are handed over
_MEANINGS = {"reason": [reason.name.lower() for reason in Reason], "reviewed": list(REVIEWS)}
_MEANINGS |= {flag: ["no", "yes"] for flag in FLAGS}
WHOLE = dict.fromkeys(_MEANINGS, np.int8) | dict.fromkeys(("merged", "valid_sectors"), np.int16)
SECTOR_ATTRS = {"long_name": "central azimuth of the sector", "units": "degree"}


def attrs_of(name: str, xy_unit: str) -> dict[str, object]:
    text, unit = COLUMNS[name]
    attrs: dict[str, object] = {"long_name": text, "units": xy_unit if unit == _XY_UNIT else unit}
    if meanings := _MEANINGS.get(name):
        attrs |= flag_attrs(meanings, np.int8)
    return attrs
