"""The rock model's controls. The Map page and the Rock physics page both build theirs from these."""

from collections.abc import Callable, Mapping

from app.pages.bench.parts import Control
from app.rock_texts import FLUIDS, MINERALS, NONE
from app.scene import setting_text
from app.view import HYPOTHESES, SETTINGS
from fracture_core import Study

Choices = Mapping[str, str] | Callable[[Study], Mapping[str, str]]

_MIXES = ("gas:0.1,brine:0.9", "gas:0.5,brine:0.5", "oil:0.7,brine:0.3")
_REGIMES = {
    "sealed": "Sealed cracks",
    "connected": "Connected to the pores",
    "squirt": "Squirt limit",
    "equant": "Equant pores (Thomsen)",
    "equant-high": "Equant pores, high frequency",
}
_THEORIES = {
    "hudson": "Hudson's cracks",
    "linear-slip": "Linear slip",
    "cracked-planes": "Planes of open cracks",
    "welded-planes": "Planes with welded contacts",
}


def fluid_label(text: str) -> str:
    """
    >>> fluid_label("gas"), fluid_label("0.5,2"), fluid_label("gas:0.3,brine:0.7")
    ('Gas', '0.5 to 2 GPa', '30% gas, 70% brine')
    """
    if ":" in text:
        parts = (part.split(":") for part in text.split(","))
        return ", ".join(f"{100 * float(share):g}% {name}" for name, share in parts)
    return text.capitalize() if text.isalpha() else f"{text.replace(',', ' to ')} GPa"


def _crack_fluids(study: Study) -> dict[str, str]:
    return {text: fluid_label(text) for text in (*FLUIDS, *_MIXES, setting_text(study, "fluid") or "unknown")}


def _control(name: str, label: str, help: str, choices: Choices | None = None) -> Control:
    setting = SETTINGS[name]
    return Control(name, label, help, setting.read, setting.key, None, "select" if choices else "text", choices or {})


_NAMED = ", ".join(MINERALS).capitalize()
CRACKS = [
    _control(
        "hypothesis",
        "Hypothesis",
        "Either weighs the aligned sets against random cracks.",
        {name: name.capitalize() for name in HYPOTHESES},
    ),
    _control("fluid", "Fluid in the cracks", "Gas makes cracks visible; liquids hide them.", _crack_fluids),
    _control("aspect_ratio", "Aspect ratio (from, to)", "A crack's thickness over its diameter."),
]
ROCK_MODEL = {
    "Fractures": [
        _control("regime", "Fluid regime", "Whether fluid has time to flow; connected is Brown-Korringa.", _REGIMES),
        _control("model", "Fracture theory", "How crack density becomes compliance.", _THEORIES),
        _control("open_share", "Open share of a plane (to 0.2)", "For planes of open cracks only."),
        _control(
            "sets",
            "Sets (turn:share; …)",
            "0:2; 60:1 adds a set 60° clockwise of the first, half as dense. Dip and corrugation may follow, as in "
            "0:1:70:0.5, but cannot be inverted.",
        ),
        _control("scatter", "Scatter of the normals (degrees)", "Fisher's sigma; 0 is parallel cracks."),
        _control("fill", "Mineral fill", f"{_NAMED}, bulk and shear modulus in GPa, or {NONE}."),
        _control("filled_share", "Share of cracks filled (0 to 1)", "The rest hold the fluid."),
    ],
    "Facies": [
        _control(
            "facies",
            "Shares: clean, shaly, fractured",
            f"Such as 0.1, 0.2, 0.7, so that shale is not read as fractures. With {NONE}, all rock is fractured.",
        ),
        _control("max_gamma_ray", "Highest gamma ray of clean rock (API)", "Reservoir rock above it is shaly."),
        _control("min_vp", "Lowest Vp of clean rock (m/s)", "Reservoir rock below it is shaly."),
    ],
    "Pores": [
        _control("porosity", "Matrix porosity (from, to)", "A fraction. With none, it comes from the density."),
        _control("mineral", "Mineral", f"{_NAMED}, or bulk modulus (GPa) and density (kg/m³)."),
        _control("log_fluid", "Pore fluid when logged", "Gas, oil, brine, or a mix such as gas:0.3, brine:0.7."),
        _control(
            "host_fluid",
            "Pore fluid now",
            "Substituted by Gassmann. With none, it is the cracks' if they are connected, or else as logged.",
        ),
        _control("permeability", "Matrix permeability (mD)", "Checks the regime against the seismic band."),
        _control("storage_capacity", "Storage capacity (1/GPa)", "Measured; replaces porosity and fluid modulus."),
    ],
    "Fluid properties": [
        _control("pressure", "Pore pressure (MPa)", "With a temperature, gives Batzle-Wang fluids."),
        _control("temperature", "Temperature (°C)", "Of the reservoir."),
        _control("salinity", "Salinity (ppm)", "Of the brine, as NaCl."),
        _control("gas_gravity", "Gas gravity", "Relative to air; methane is 0.56."),
        _control("oil_api", "Oil gravity (API)", "Higher is lighter."),
        _control("gas_oil_ratio", "Gas-oil ratio (m³/m³)", "0 is dead oil."),
        _control("mixing", "Mixing", "Of a mix of fluids.", {"fine": "Fine (Reuss)", "patchy": "Patchy (Voigt)"}),
    ],
    "Typed rock": [
        _control("cap", "Cap: Vp, Vs (m/s), density (kg/m³)", "In place of the logs, such as 4000, 2100, 2500."),
        _control("host", "Host: Vp, Vs, density", "A fourth number is the spread; 0.03 is 3%."),
        _control("shale", "Shaly rock: Vp, Vs, density", "The rival facies, if the study has facies."),
    ],
}
