"""The stress that closes a smooth, unpropped, vertical penny crack. Stresses are in Pa, compression positive."""

import numpy as np

from fracture_core.physics.media import Isotropic, Values


def closure_stress(host: Isotropic, aspect_ratio: Values) -> Values:
    """pi alpha mu / (2 (1 - nu)), in which 2 (1 - nu) = M / (M - mu)."""
    m, mu = host.p_modulus, host.shear_modulus
    return np.pi * aspect_ratio * mu * (m - mu) / m


def normal_stress(shmax: Values, shmin: Values, pore_pressure: float, turn: Values) -> Values:
    """The effective stress across a crack that strikes `turn` degrees from the maximum horizontal stress."""
    return shmin + (shmax - shmin) * np.sin(np.radians(turn)) ** 2 - pore_pressure
