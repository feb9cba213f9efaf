"""Measured maps from several origins, put on one lattice."""

from collections.abc import Collection

import xarray as xr

from fracture_core.io.maps import onto
from fracture_core.lattice import Lattice
from fracture_core.notes import notes_of, with_notes


def joined(kept: xr.Dataset, added: xr.Dataset, *, axial: Collection[str]) -> xr.Dataset:
    """The maps and notes of both, on the lattice of the first. `axial` names the azimuths that there may be."""
    # One error for all cells needs no resampling.
    constants = {name: values.variable for name, values in added.data_vars.items() if not values.ndim}
    moved = onto(added.drop_vars(constants), Lattice.of(kept), axial=axial)
    both = kept.assign({name: values.variable for name, values in moved.data_vars.items()} | constants)
    return with_notes(both, notes_of(moved))
