"""The fast azimuth from a layer's traveltime at one offset on a few crossing lines (Li 1999, in Zheng 2006)."""

from collections.abc import Sequence

import numpy as np

from fracture_core.physics.directions import degrees_apart
from fracture_core.seismic.bin_regression import Bins, Floats, covariance, regress
from fracture_core.seismic.harmonics import Swing, azimuthal_design, swing

_HALF_WIDTH = 11.25  # degrees: traces further than this from every line belong to none


def crossing_lines(
    bins: Bins, growth: Floats, azimuth: Floats, residual: Floats, weight: Floats, lines: Sequence[float]
) -> Swing:
    """Slow-minus-fast time at one offset (`size`) and the fast azimuth (`peak`); NaN without three lines.

    `residual` is base minus top, and `growth` a trace's moveout over that at the chosen offset, so that every trace
    of a line adds to the line's time there. Lines may cross at any angles: for four at 45 degrees, least squares is
    the published pair of differences between orthogonal lines.
    """
    apart = degrees_apart(azimuth[:, None], np.asarray(lines, float))
    weight = np.where((apart.min(axis=1) <= _HALF_WIDTH) & np.isfinite(residual + growth), weight, 0)
    on_line = Bins(bins.of * len(lines) + apart.argmin(axis=1), bins.count * len(lines))
    design = azimuthal_design(growth, azimuth)
    for term in (2, 3):  # a line points where its traces do, on average
        harmonic = design[:, term] / np.maximum(growth, 1e-12)
        design[:, term] = growth * on_line.mean(harmonic, weight * growth**2)[on_line.of]
    fit = regress(bins, design, residual, weight)
    crossed = (on_line.sum(weight).reshape(bins.count, len(lines)) > 0).sum(axis=1) >= 3
    enough = fit.solved & crossed & (bins.sum(weight > 0) >= 8)
    spread = covariance(bins, fit.influence * fit.scatter[:, None])
    return Swing(*(np.where(enough, column, np.nan) for column in swing(-2 * fit.terms, 4 * spread)))
