"""Velocities and anisotropy of rock of any symmetry.

Velocities are in m/s. Azimuths are in degrees from x1 toward x2, from 0 to 180, and NaN where no direction
stands out. Polar angles are from the vertical. A medium that is not a rock gives NaN.
"""

from typing import NamedTuple

import numpy as np

from fracture_core.physics.directions import degrees_apart
from fracture_core.physics.media import HTI, Anisotropic, Floats, Values

_VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
_ORTHORHOMBIC = np.pad(np.ones((3, 3), dtype=bool), (0, 3)) | np.eye(6, dtype=bool)
_EQUAL = 1e-9


class VerticalWaves(NamedTuple):
    """`splitting` is (fast^2 - slow^2) / (2 slow^2), and `fast_azimuth` the fast shear wave's polarisation."""

    vp: Floats
    vs_fast: Floats
    vs_slow: Floats
    splitting: Floats
    fast_azimuth: Floats


class Ellipse(NamedTuple):
    """The greatest and least NMO velocity, and the azimuth of the greatest."""

    fast: Floats
    slow: Floats
    fast_azimuth: Floats


def tensor_of(c: Floats) -> Floats:
    """C_ijkl on (..., 3, 3, 3, 3), from Voigt's (..., 6, 6)."""
    return c[..., _VOIGT[:, :, None, None], _VOIGT]


def _per_density(rock: HTI | Anisotropic) -> tuple[Floats, Floats]:
    """C_ijkl / rho, and a factor that is 1 for a rock. For anything else it is NaN, and the tensor a stand-in."""
    rock = Anisotropic.of(rock)
    valid = np.asarray(rock.is_rock())
    c = np.where(valid[..., None, None], rock.c, np.diag(np.arange(6.0, 0, -1)))
    return tensor_of(c / np.where(valid, rock.density, 1)[..., None, None]), np.where(valid, 1.0, np.nan)


def _azimuth(vector: Floats, greater: Floats, lesser: Floats) -> Floats:
    """Of the axis of the greater of two values. Rounded, so that x1 reads 0 and never 179.999..."""
    degrees = np.degrees(np.arctan2(vector[..., 1], vector[..., 0])).round(9) % 180
    return np.where(greater - lesser > _EQUAL * abs(greater), degrees, np.nan)


def phase_velocities(rock: HTI | Anisotropic, polar: Values, azimuth: Values) -> Floats:
    """P, fast S and slow S on (..., 3), from Christoffel's equation. Rocks and directions broadcast together."""
    a, valid = _per_density(rock)
    theta, psi = np.broadcast_arrays(np.radians(polar), np.radians(azimuth))
    n = np.stack([np.sin(theta) * np.cos(psi), np.sin(theta) * np.sin(psi), np.cos(theta)], axis=-1)
    squares = np.linalg.eigvalsh(np.einsum("...ijkl,...j,...l->...ik", a, n, n))
    return np.sqrt(squares[..., ::-1]) * valid[..., None]


def vertical_waves(rock: HTI | Anisotropic) -> VerticalWaves:
    """The three waves whose fronts are horizontal."""
    a, valid = _per_density(rock)
    squares, polarisations = np.linalg.eigh(a[..., :, 2, :, 2])
    slow, fast, p = np.moveaxis(squares, -1, 0) * valid
    azimuth = _azimuth(polarisations[..., 1], fast, slow)
    return VerticalWaves(np.sqrt(p), np.sqrt(fast), np.sqrt(slow), (fast - slow) / (2 * slow), azimuth)


def nmo_ellipse(rock: HTI | Anisotropic) -> Ellipse:
    """The P wave's NMO velocities in a flat, uniform layer: exact at any symmetry.

    Their squares are the eigenvalues of -(d2q / ds_a ds_b) / q, the curvature of the slowness surface q(s1, s2)
    at the vertical (Grechka, Tsvankin and Cohen 1999, Geophys. Prospect. 47, 117-142). The derivatives are those
    of Christoffel's greatest eigenvalue, by perturbation theory. A square that is negative gives NaN.
    """
    a, valid = _per_density(rock)
    squares, vectors = np.linalg.eigh(a[..., :, 2, :, 2])
    p = vectors[..., 2]
    first = a[..., 2] + np.moveaxis(a[..., 2], (-3, -1), (-1, -3))
    coupling = np.einsum("...iak,...i,...km->...am", first, p, vectors)
    to_shear, gaps = coupling[..., :2], squares[..., None, 2:] - squares[..., None, :2]
    half_hessian = np.einsum("...iakb,...i,...k->...ab", a, p, p) + (to_shear / gaps) @ to_shear.mT
    slope = -coupling[..., :2, 2] / coupling[..., 2:, 2]
    tangents = np.eye(2, 3) + slope[..., None] * np.array([0, 0, 1])
    values, axes = np.linalg.eigh(tangents @ half_hessian @ tangents.mT)
    slow, fast = np.moveaxis(values, -1, 0) * valid
    with np.errstate(invalid="ignore"):
        return Ellipse(np.sqrt(fast), np.sqrt(slow), _azimuth(axes[..., 1], fast, slow))


def axis_mismatch(rock: HTI | Anisotropic) -> Floats:
    """Degrees, from 0 to 90, between the fast shear wave and the fast P-NMO axis.

    A vertical mirror plane makes it 0 or 90. Anything between means a symmetry below orthorhombic.
    """
    return degrees_apart(nmo_ellipse(rock).fast_azimuth, vertical_waves(rock).fast_azimuth)


def _excess(value: Values, reference: Values) -> Values:
    return (value - reference) / (2 * reference)


def _delta(axial: Values, cross: Values, shear: Values) -> Values:
    return ((cross + shear) ** 2 - (axial - shear) ** 2) / (2 * axial * (axial - shear))


def thomsen(rock: HTI | Anisotropic) -> dict[str, Values]:
    """The dimensionless parameters of anisotropy, by name.

    HTI rock has `epsilon`, `delta` and `gamma` about the fracture normal (Thomsen 1986, Geophysics 51,
    1954-1966), and `epsilon_v`, `delta_v` and `gamma_v` about the vertical (Rueger 1997, Geophysics 62, 713-722).

    Other rock has the seven of Tsvankin (1997, Geophysics 62, 1292-1309), with x2 turned to the fast shear wave
    if there is one. The digit names the normal of a plane, so `epsilon_2` is the `epsilon_v` of one set. They
    describe orthorhombic rock in full; `remainder` is the greatest stiffness that they leave out, over C33.
    """
    valid = np.where(rock.is_rock(), 1.0, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        found = _of_hti(rock) if isinstance(rock, HTI) else _tsvankin(rock)
    return {name: value * valid for name, value in found.items()}


def _of_hti(rock: HTI) -> dict[str, Values]:
    vertical = rock.thomsen()
    return {
        "epsilon": _excess(rock.c33, rock.c11),
        "delta": _delta(rock.c11, rock.c13, rock.c55),
        "gamma": vertical.gamma,
        "epsilon_v": vertical.epsilon_v,
        "delta_v": vertical.delta_v,
        "gamma_v": _excess(rock.c55, rock.c44),
    }


def _tsvankin(rock: Anisotropic) -> dict[str, Values]:
    turned = rock.rotated(np.nan_to_num(90 - vertical_waves(rock).fast_azimuth)).c
    c = np.moveaxis(turned, (-2, -1), (0, 1))
    return {
        "epsilon_1": _excess(c[1, 1], c[2, 2]),
        "epsilon_2": _excess(c[0, 0], c[2, 2]),
        "delta_1": _delta(c[2, 2], c[1, 2], c[3, 3]),
        "delta_2": _delta(c[2, 2], c[0, 2], c[4, 4]),
        "delta_3": _delta(c[0, 0], c[0, 1], c[5, 5]),
        "gamma_1": _excess(c[5, 5], c[4, 4]),
        "gamma_2": _excess(c[5, 5], c[3, 3]),
        "remainder": abs(c[~_ORTHORHOMBIC]).max(axis=0) / c[2, 2],
    }
