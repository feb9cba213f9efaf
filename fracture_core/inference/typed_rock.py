"""Rock samples from typed properties, for a study without logs."""

import numpy as np
import xarray as xr
from scipy.special import ndtri

from fracture_core.physics.media import Isotropic

_ROWS = 256
_VARIABLES = {"vp": ("m/s", "P velocity"), "vs": ("m/s", "S velocity"), "density": ("kg/m3", "density")}


def typed_samples(role: str, rock: Isotropic, spread: float) -> xr.Dataset:
    """Rows like those of `rock_samples`: independent normal properties with exactly this mean and relative spread."""
    from scipy.stats import qmc

    normal = ndtri(qmc.Sobol(3, scramble=False).random(_ROWS).T + 0.5 / _ROWS)
    normal -= normal.mean(axis=1, keepdims=True)
    normal = np.linalg.solve(np.linalg.cholesky(np.cov(normal, bias=True)), normal)
    rows = {
        f"{role}_{name}": (f"{role}_sample", mean * (1 + spread * z), {"units": units, "long_name": f"{role} {text}"})
        for (name, (units, text)), mean, z in zip(_VARIABLES.items(), rock, normal, strict=True)
    }
    weight = (f"{role}_sample", np.full(_ROWS, 1 / _ROWS), {"units": "1", "long_name": f"{role} weight"})
    return xr.Dataset(rows | {f"{role}_weight": weight})
