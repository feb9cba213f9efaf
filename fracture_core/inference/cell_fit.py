"""One cell's azimuthal fit, with its uncertainty both exactly and by a parametric bootstrap."""

import numpy as np
import xarray as xr

from fracture_core.inference.observations import sector_names
from fracture_core.physics.directions import turn
from fracture_core.seismic.azimuthal import bootstrap_fit, fit_sectors

_AZIMUTHS = np.linspace(0, 180, 91)
_COPIES = 2000


def cell_fit(measured: xr.Dataset, scale: float, error_factor: float) -> xr.Dataset:
    """From the measured maps at one cell, in reflectivity. Without three azimuths there it has only the sectors."""
    names = sector_names(measured)
    azimuths = np.array([measured[name].attrs["azimuth"] % 180 for name in names])
    amplitudes = np.array([float(measured[name]) for name in names]) * scale
    stds = np.array([float(measured[f"{name}_std"]) for name in names]) * abs(scale) * error_factor
    variables: dict[str, tuple] = {
        "sector_amplitude": ("sector", amplitudes, "far amplitude of each sector"),
        "sector_std": ("sector", stds, "its error"),
    }
    fit = fit_sectors(list(amplitudes[:, None]), azimuths, list(stds))
    if np.isfinite(fit.mean[0]):
        copies = bootstrap_fit(amplitudes, azimuths, stds, copies=_COPIES, seed=0)
        waves = np.array([np.cos(np.radians(2 * _AZIMUTHS)), np.sin(np.radians(2 * _AZIMUTHS))]) / 2
        low, high = np.quantile(copies.mean[:, None] + copies.z @ waves, [0.1, 0.9], axis=0)
        maximum = np.degrees(np.arctan2(fit.z[0, 1], fit.z[0, 0])) / 2 % 180
        turns = turn(copies.azimuth_of_maximum, maximum)
        variables |= {
            "fitted_amplitude": ("fit_azimuth", fit.mean[0] + fit.z[0] @ waves, "least-squares fit"),
            "fitted_q10": ("fit_azimuth", low, "10% quantile of the bootstrap's fits"),
            "fitted_q90": ("fit_azimuth", high, "90% quantile of the bootstrap's fits"),
            "fitted_anisotropy": ((), np.hypot(*fit.z[0]), "peak-to-trough anisotropy"),
            "fitted_maximum": ((), maximum, "azimuth of the fit's maximum"),
            "exact_z_std": ((), np.sqrt(np.trace(fit.covariance[1:, 1:]) / 2), "error of a component of z"),
            "bootstrap_z_std": ((), np.sqrt(copies.z.var(axis=0).mean()), "the same by the bootstrap"),
            "bootstrap_anisotropy_std": ((), copies.anisotropy.std(), "spread of the bootstrap's anisotropy"),
            "bootstrap_maximum_std": ((), np.sqrt(np.mean(turns**2)), "spread of the bootstrap's maximum"),
        }
    return xr.Dataset(
        {
            name: (dims, values, {"long_name": text, "units": "degree" if "maximum" in name else "1"})
            for name, (dims, values, text) in variables.items()
        },
        {"sector_azimuth": ("sector", azimuths), "fit_azimuth": _AZIMUTHS},
    )
