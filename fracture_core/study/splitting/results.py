"""The datasets of a study's [splitting] table.

`run_survey(study)["splitting"]` is a map dataset on the stacks' lattice (row, col; `listed` marks bins with traces),
with notes. A cell's value is its own, or that of the stack of its `superbin`. It is no sliding mean: the sliding bin
only pools the noise level. Each `_std` is one standard error of the value beside it. What is not measured is NaN.

- `splitting`: (Vs1^2 - Vs2^2) / (2 Vs2^2) from interval times, less the bias that noise gives a magnitude, and never
  negative; `splitting_std`. Both are given whether or not the cell is significant
- `fast_azimuth` and `fast_azimuth_std`, in degrees from grid north modulo 180, only where `significant` is 1
- `splitting_cos`, `splitting_sin`: the splitting times the cosine and sine of twice the fast azimuth, as measured. They
  are unbiased and Gaussian at zero too, with errors of `splitting_std` along that vector and `splitting_cross_std`
  across it
- `lag`, `lag_std` and `interval_time` (ms); `sliding_mean` and `sliding_scatter` of the splitting; `reason`
- `misfit_azimuth_std`: the part of `fast_azimuth_std`, and so of `splitting_cross_std`, that is added where one fast
  direction a layer does not fit the reflections, as under a layer that the study does not list; elsewhere 0
- from the top's reflectivities: `amplitude_splitting`, `amplitude_splitting_std`, `amplitude_azimuth`,
  `amplitude_azimuth_std`, `amplitude_significant`, `amplitude_splitting_cos`, `amplitude_splitting_sin`
- for each layer above the top, from 1 down: `layer1_splitting`, `layer1_lag`, `layer1_lag_std`, `layer1_azimuth`
- with a monitor, the maps of `time_lapse.difference`; with a P-NMO ellipse, `symmetry.SYMMETRY_COLUMNS`
- attributes: `period` and `window` (ms), `superbin`, `layers`, `detected` (0 or 1), and `reference_reflectivity` if
  it is known
"""

import xarray as xr

from fracture_core.parallel import Progress
from fracture_core.study.splitting.stages import splitting_stage
from fracture_core.study.splitting.symmetry import with_symmetry
from fracture_core.study.splitting.time_lapse import with_time_lapse
from fracture_core.study.study import Study


def splitting_results(study: Study, progress: Progress | None = None) -> dict[str, xr.Dataset]:
    maps = with_time_lapse(study, splitting_stage(study, progress).get(), progress)
    return {"splitting": with_symmetry(study, maps, progress)}
