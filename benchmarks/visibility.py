"""The spacing that the F-K picking reads from finite-difference shots over Grandi's (2008) model and others.

There is no noise. In brackets is `spacing_min`, with the model's own velocity.

python -m benchmarks.visibility
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import xarray as xr

from benchmarks.common import print_table
from fracture_core import Study, corridor_visibility, load_study
from fracture_core.seismic.backscatter import widening

SPACINGS = (25, 35, 50, 100)
CASES = ((None, 8e8, 5), (None, 4e9, 12.5), (800, 4e9, 12.5), (1600, 4e9, 12.5))
OTHER_ROCKS = {  # cap and host as Vp, Vs and density; the spacing; the peak frequency
    "slow": ((2400, 1300, 2100), (2700, 1500, 2200), 35, 30),
    "fast": ((4300, 2400, 2500), (4700, 2600, 2550), 50, 40),
    "hard under soft": ((2750, 1550, 2200), (5000, 2800, 2600), 50, 35),
}
OTHER_BEDS = ((400, 200), (1000, 200), (1000, 40))  # depth and height


def reading(found: xr.Dataset) -> str:
    """With the least spacing that a survey would give beside it."""
    read = float(found["read_spacing"])
    if found.outcome not in ("visible", "biased"):
        return f"{read:.1f} ({found.outcome})"
    velocity = float(found["layer_vp"][:2].prod()) ** 0.5  # the RMS of two equally thick layers
    ratio = widening(2 * float(found["pick_frequency"]) * read, float(found["offset"].mean()), found.top_time, velocity)
    return f"{read:.1f} ({read / ratio:.1f})"


def row(study: Study, depth: float | None, stiffness: float, step: float) -> list[object]:
    keys = {"depth": depth, "stiffness": stiffness, "receiver_spacing": step, "noise": 0}
    found = [corridor_visibility(study, spacing, **keys) for spacing in SPACINGS]
    tops = " to ".join(dict.fromkeys(f"{one.depth:,.0f}" for one in found))
    return [tops, f"{stiffness / 1e9:g}", step, *map(reading, found)]


def other_row(study: Study, name: str, depth: float, height: float) -> list[object]:
    cap, host, spacing, frequency = OTHER_ROCKS[name]
    rocks = {"cap": cap, "host": host}
    typed = {f"rock.{role}": dict(zip(("vp", "vs", "density"), rock, strict=True)) for role, rock in rocks.items()}
    keys = {"depth": depth, "height": height, "frequency": frequency, "noise": 0}
    return [name, depth, height, spacing, reading(corridor_visibility(study.with_changes(typed), spacing, **keys))]


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        (path := Path(folder, "study.toml")).write_text('name = "No rock of its own"\n')
        header = ["Top, m", "Stiffness, GPa/m", "Receivers, m", *(f"{spacing} m" for spacing in SPACINGS)]
        print_table(header, (row(load_study(path), *case) for case in CASES))
        others = (other_row(load_study(path), name, *bed) for name in OTHER_ROCKS for bed in OTHER_BEDS)
        print_table(["Rock", "Top, m", "Height, m", "Spacing, m", "Read (least), m"], others)
