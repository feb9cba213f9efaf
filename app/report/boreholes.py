"""What a study holds on stress and image logs, in a few lines. No file is read for them."""

from fracture_core import Study
from fracture_core.study.boreholes.state import error_in_megapascals

_STRESSES = {"shmax": "SHmax", "shmin": "Shmin", "sv": "Sv", "pore_pressure": "pore pressure"}
_LOGS = {"picks": "Image-log picks", "caliper": "Oriented calipers", "dipole": "Cross-dipole waveforms"}


def evidence_lines(study: Study) -> list[str]:
    stress, lines = study.settings.stress, []
    state = [
        f"{name} {value:g}{_error(getattr(stress, f'{key}_std', 0), value)} MPa"
        for key, name in _STRESSES.items()
        if (value := getattr(stress, key)) is not None
    ]
    if stress.shmax_azimuth is not None:
        spread = "" if stress.shmax_azimuth_std is None else f" ± {stress.shmax_azimuth_std:g}°"
        state.insert(0, f"SHmax at {stress.shmax_azimuth:g}°{spread} from grid north")
    lines += [f"The study's state of stress, in total stresses: {', '.join(state)}."] * bool(state)
    for key, title in _LOGS.items():
        wells = [well.name or f"well {k + 1}" for k, well in enumerate(study.settings.wells) if getattr(well, key)]
        lines += [f"{title}: {', '.join(wells)}."] * bool(wells)
    lines += ["World Stress Map records of the region."] * bool(stress.records.file)
    return lines + ["A model of the plate."] * bool(stress.plate.file or stress.plate.points)


def _error(error: float | str, stress: float) -> str:
    return f" ± {error_in_megapascals(error, stress):.3g}" if error else ""
