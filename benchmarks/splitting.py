"""Bias, coverage and false strikes of splitting, on the tests' propagator. Run: python -m benchmarks.splitting"""

import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

from fracture_core import run_survey
from tests.seismic.split_waves import Layer, four_components, write_stacks

SHAPE = (30, 30)
CASES = {  # the reservoir's splitting and time (ms), the noise's RMS, and the superbin
    "clear": (0.06, 200, 0.003, 1),
    "noisy": (0.06, 200, 0.02, 1),
    "weak": (0.01, 200, 0.02, 1),
    "isotropic": (0.0, 200, 0.02, 1),
    "thin": (0.06, 64, 0.003, 1),
    "no noise": (0.06, 200, 0.0, 1),
    "very noisy, superbin 3": (0.06, 200, 0.06, 3),
}
HIDDEN = ((0.02, 0.002), (0.02, 0.006), (0.05, 0.002), (0.05, 0.006), (0.05, 0.02), (0.08, 0.002))  # splitting, noise


def measured(layers: list[Layer], noise: float, keys: str, seed: int = 0) -> xr.Dataset:
    with tempfile.TemporaryDirectory() as folder:
        cubes = four_components(layers, SHAPE, noise=noise, seed=seed)
        return run_survey(write_stacks(Path(folder), cubes, f"azimuth = 0\ntop = 1000\n{keys}"))["splitting"]


def hidden_trial(hidden: float, noise: float) -> str:
    """A layer that the study does not list lies over half of the survey. Axes are drawn anew for each of six."""
    under, found = np.indices(SHAPE)[0] < SHAPE[0] // 2, []
    for seed, axes in enumerate(np.random.default_rng(2).uniform(0, 180, (6, 3))):
        above = [Layer(850, 0.012, axes[0]), Layer(150, hidden * under, axes[1])]
        maps = measured([*above, Layer(200, 0.06, axes[2], 1.4), Layer(0)], noise, "base = 1200", seed)
        turn, size = (maps["fast_azimuth"].values - axes[2] + 90) % 180 - 90, maps["splitting"].values - 0.06
        found.append([turn, size, *(maps[f"{name}_std"] for name in ("fast_azimuth", "misfit_azimuth", "splitting"))])
    turn, size, std, added, size_std = np.swapaxes(found, 0, 1)
    line = f"unlisted {hidden}, noise {noise}"
    for name, bins in (("under it", under & np.isfinite(turn)), ("beside it", ~under & np.isfinite(turn))):
        errors = ((turn, std), (turn, np.sqrt(np.abs(std**2 - added**2))), (size, size_std))
        held = [np.mean(np.abs(miss[bins]) < 1.2816 * error[bins]) for miss, error in errors]
        line += (
            f"\n  {name}: strikes {2 * bins.mean():.0%}, widened {np.mean(added[bins] > 0):.0%}, azimuth RMS "
            f"{np.sqrt(np.mean(turn[bins] ** 2)):.1f}, 80% holds {held[0]:.0%} (unwidened {held[1]:.0%}), "
            f"of the splitting {held[2]:.0%}"
        )
    return line


def trial(name: str, splitting: float, time: float, noise: float, superbin: int) -> str:
    axes = np.random.default_rng(1).uniform(0, 180, (2, *SHAPE)) if superbin == 1 else np.array([30.0, 85.0])
    layers = [Layer(1000, 0.012, axes[0]), Layer(time, splitting, axes[1], 1.4), Layer(0)]
    maps = measured(layers, noise, f"base = {1000 + time}\nsuperbin = {superbin}")
    size, turn = maps["splitting"].values - splitting, (maps["fast_azimuth"].values - axes[1] + 90) % 180 - 90
    line = f"{name}: measured {np.isfinite(size).mean():.0%}, strikes {np.isfinite(turn).mean():.0%}"
    line += f", widened {np.mean(maps['misfit_azimuth_std'].values > 0):.1%}"
    for column, miss in (("splitting", size), ("fast_azimuth", turn)):
        if (known := np.isfinite(miss)).any():
            held = np.mean(np.abs(miss[known]) < 1.2816 * maps[f"{column}_std"].values[known])
            rms = np.sqrt(np.mean(miss[known] ** 2))
            line += f"; {column} bias {miss[known].mean():.2g}, RMS {rms:.2g}, 80% holds {held:.0%}"
    return line


if __name__ == "__main__":
    for case, values in CASES.items():
        print(trial(case, *values), flush=True)
    for hidden, noise in HIDDEN:
        print(hidden_trial(hidden, noise), flush=True)
