"""The Spacing tab: crack density as fracture porosity, and as planes of some spacing and stiffness."""

from app.charts.spec import Axis, Chart, Mark, Panel, Series
from app.pages.bench.parts import Bench, Block, Tab, Table
from app.pages.bench.usual import number
from app.pages.rock.geology_parts import FRACTURE_POROSITY, with_proposals
from app.pages.rock.shared import DENSITY
from fracture_core import geology_constraints
from fracture_core.study.rock_model_notes import SEISMIC_BAND

_LABELS = {"stiffness": "Apply spacing and stiffness", "porosity": "Apply the porosity"}
_KINDS = {"normal": "Normal, dry", "filled": "Normal, with fluid", "shear": "Shear"}


def draw(bench: Bench) -> list[Block]:
    data = geology_constraints(bench.study, "spacing")
    curve, spacings = data["crack_density"].values, data["spacing"].values
    here = [Mark(f"{float(data['density']):.3g}", "x", float(data["density"]))]
    thin, middle, thick = 100 * data["fracture_porosity"].values.T
    name = "Aspect ratio {1:.2g} ({0:.2g} to {2:.2g})".format(*data["aspect_ratio"].values)
    porosity = [Series(name, curve, middle, low=thin, high=thick)]
    products = [Series(label, curve, data[f"{kind}_product"].values) for kind, label in _KINDS.items()]
    velocities = [
        Series(f"{spacing:g} m apart", data["frequency"].values, velocity)
        for spacing, velocity in zip(spacings, data["group_velocity"].values, strict=True)
    ]
    stiffness = {f"{label} (GPa/m)": data[f"{kind}_stiffness"].values.tolist() for kind, label in _KINDS.items()}
    band = [Mark("Seismic", "x", *SEISMIC_BAND)]
    blocks: list[Block] = [
        Chart(
            "stiffness-product",
            "Spacing times specific stiffness",
            [Panel(Axis(DENSITY), Axis("Product (GPa)", log=True), products, marks=here)],
        ),
        Chart(
            "group-velocity",
            "P group velocity across the planes",
            [Panel(Axis("Frequency (Hz)", log=True), Axis("Velocity (m/s)"), velocities, marks=band)],
        ),
        Chart(
            "fracture-porosity",
            "Fracture porosity",
            [Panel(Axis(DENSITY), Axis("Porosity (%)", log=bool(middle.all())), porosity, marks=here)],
        ),
        Table(
            "specific-stiffness",
            f"Specific stiffness at a crack density of {float(data['density']):.3g}",
            {"Spacing (m)": spacings.tolist(), **stiffness},
            {"Spacing (m)": "g", **dict.fromkeys(stiffness, ",.1f")},
            "Type a spacing and a stiffness, or a fracture porosity, to turn them into a prior.",
        ),
    ]
    return with_proposals(data, _LABELS, blocks)


TAB = Tab(
    "spacing",
    "Spacing",
    draw,
    [
        number("geology.spacing", "Spacing (m)", "Between the first set's planes, as from an image log."),
        number("geology.normal_stiffness", "Normal stiffness (GPa/m)", "Of one dry fracture; 1 GPa/m is 1 MPa/mm."),
        FRACTURE_POROSITY,
    ],
)
