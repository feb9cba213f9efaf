"""Amplitudes of flat gathers along a horizon, and through a window about it.

Interpolation takes the traces to be band-limited. A spike is not, so its horizon must lie on its sample.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fracture_core.seismic.gathers import Gathers
from fracture_core.seismic.interpolation import sampled


def amplitudes_at(gathers: Gathers, time: ArrayLike) -> NDArray[np.float32]:
    """The amplitude of each trace at its bin's time: (trace,) for one time or (bin,), (trace, k) for (bin, k).

    NaN where the time is NaN or outside the trace, and where the trace is muted (NaN, or exactly zero).
    """
    time = np.asarray(time, float)
    by_bin = time if time.ndim == 2 else np.broadcast_to(time, gathers.bins)[:, None]
    values = sampled(gathers, by_bin[gathers.bin], zeros_are_muted=True)
    return values if time.ndim == 2 else values[:, 0]
