"""What the tabs that show the study's rock have in common."""

from collections.abc import Callable, Mapping

from app.charts.style import PALETTE
from app.pages.bench.parts import Control
from app.readers import one_number, one_of
from fracture_core import Study

BLUE, RED, GREEN, _, AMBER, _, BLACK, GREY = PALETTE
COLOURS = {
    "cap": GREY,
    "reservoir": BLUE,
    "clean": BLUE,
    "unfractured": BLUE,
    "shaly": GREEN,
    "fractured": RED,
    "gas": RED,
    "oil": GREEN,
    "brine": BLUE,
}
DENSITY = "Crack density"


def choice(
    name: str, label: str, help: str, choices: Mapping[str, str], applies: Callable[[Study], bool] = lambda _: True
) -> Control:
    """An option whose default is its first choice."""
    return Control(name, label, help, one_of(tuple(choices)), None, next(iter(choices)), "select", choices, applies)


CRACK_DENSITY = Control("crack_density", DENSITY, "Of the rock that is shown; by default the prior's mean.", one_number)
ANGLE = Control("incidence", "Angle of incidence (degrees)", "By default the middle of the far stack.", one_number)
FREQUENCY = Control("peak_frequency", "Frequency (Hz)", "The wavelet's peak frequency.", one_number, default=30.0)
