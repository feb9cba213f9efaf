"""The names and units of a survey's maps. Amplitudes are in the traces' own unit, whatever that is."""

from fracture_core.flags import flag_attrs
from fracture_core.seismic.avaz import Reason
from fracture_core.study.prestack import moveout
from fracture_core.study.prestack.dip import DIP_COLUMNS

_FITTED = {
    "intercept": ("AVO intercept", "1"),
    "gradient": ("AVO gradient at right angles to the normal", "1"),
    "fracture_reflectivity": ("Fracture reflectivity", "1"),
    "normal": ("Fracture normal, if the fracture reflectivity is positive", "degree"),
}
COLUMNS = {
    "fold": ("Live traces in the bin", "1"),
    **_FITTED,
    **{f"{name}_std": (f"{label}: standard error", unit) for name, (label, unit) in _FITTED.items()},
    "significant": ("1 where isotropy is rejected at the 5% level", "1"),
    "other_gradient": ("AVO gradient, if the fracture reflectivity is negative", "1"),
    "other_normal": ("Fracture normal, if the fracture reflectivity is negative", "degree"),
    "avo_class": ("AVO class", "1"),
    "scatter": ("Scatter of the traces about the fit", "1"),
    "fold_used": ("Traces fitted, with those of the superbin", "1"),
    "reason": ("Why there is no amplitude fit", "1"),
    "horizon": ("Two-way time of the horizon", "ms"),
    "base": ("Two-way time of the base", "ms"),
    "near": ("Near stack", "1"),
    "near_std": ("Near stack: standard error", "1"),
    "near_far_correlation": ("Correlation of the errors of the near and far stacks", "1"),
    "sector_amplitude": ("Far stack of the sector", "1"),
    "sector_amplitude_std": ("Far stack of the sector: standard error", "1"),
    "sector_fold": ("Live traces by sector and offset", "1"),
    "summed_reflectivity": ("Fracture reflectivity summed through the window, less what noise adds", "1"),
    **DIP_COLUMNS,
    "edge_flag": ("The survey's edge cuts the Fresnel zone that migration sums", "1"),
    **moveout.COLUMNS,
}
"""In the order of prestack.csv, whose first columns are a contract."""

_COMMENTS = {
    "fold": "Anisotropy that repeats this pattern may be the acquisition's, not the rock's.",
    "fracture_reflectivity": "How much the AVO gradient changes with azimuth. Noise inflates it: see its error.",
    "normal": "Clockwise from grid north. The fractures run at right angles to it, or along it if the sign is wrong.",
    "normal_std": "From the scatter of the traces. It leaves out the 90-degree ambiguity.",
    "moveout_reason": "; ".join(f"{code}: {reason}" for code, reason in enumerate(moveout.REASONS)),
}
_FLAGS = {
    "significant": ("no", "yes"),
    "dip_flag": ("no", "yes"),
    "edge_flag": ("no", "yes"),
    "avo_class": ("none", "I", "II", "III", "IV"),
    "reason": tuple(reason.name.lower() for reason in Reason),
}


def attrs_of(name: str) -> dict[str, object]:
    """The CF attributes of a map."""
    attrs: dict[str, object] = dict(zip(("long_name", "units"), COLUMNS[name], strict=True))
    if name in _COMMENTS:
        attrs["comment"] = _COMMENTS[name]
    if meanings := _FLAGS.get(name):
        attrs |= flag_attrs(meanings)
    return attrs
