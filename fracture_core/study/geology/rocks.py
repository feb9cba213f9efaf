"""The draws of rock, pores and cracks over which a geological measurement's uncertainty is taken."""

from typing import NamedTuple

import numpy as np

from fracture_core.errors import InputError
from fracture_core.inference.media_draws import draw_media, saturated_host
from fracture_core.physics.media import Floats, Isotropic
from fracture_core.physics.rock_model import RockModel
from fracture_core.physics.saturation import Pores
from fracture_core.study.geology.measured import DRAWS, even_shares
from fracture_core.study.rock_model import crack_model
from fracture_core.study.rock_stages import rocks_stage
from fracture_core.study.study import Study


class RockDraws(NamedTuple):
    host: Isotropic
    pores: Pores
    model: RockModel
    aspect_ratio: Floats
    fluid_modulus: Floats


def rock_draws(study: Study) -> RockDraws:
    """Porosity runs over its range even where the seismic model has no use for it."""
    cracks = crack_model(study)
    media = draw_media(rocks_stage(study).get(), cracks, samples=DRAWS, seed=study.settings.simulation.seed)
    aspect_ratio, fluid = media.drawn["aspect_ratio"], media.drawn["fluid_modulus"]
    host, pores = saturated_host(media.logged, cracks, fluid, even_shares(study, stream=1))
    assert pores is not None
    if (lost := np.mean(~host.is_rock())) > 0.5:
        cause = (
            f"{lost:.0%} of the rocks are outside Gassmann's equation, which needs a dry frame softer than its mineral"
        )
        raise InputError(cause, "Check rock.mineral, rock.porosity and any rock.storage_capacity", place="rock")
    return RockDraws(host, pores, cracks.model, aspect_ratio, fluid)
