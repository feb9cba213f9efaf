"""What a chart holds. All text is plain, and all values are in the units that their axis names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from numpy.typing import ArrayLike

Dash = Literal["solid", "dash", "dot"]
Marker = Literal["circle", "ring", "square", "diamond", "triangle", "cross"]
# Bars lie and columns stand. An area is a filled polygon. Petals are for polar panels.
Kind = Literal["line", "points", "line and points", "columns", "bars", "area", "petals"]


@dataclass(frozen=True)
class Axis:
    label: str  # with its unit, as in "Depth (m)"
    limits: tuple[float, float] | None = None  # (low, high), also when it is reversed
    log: bool = False
    reversed: bool = False
    categories: Sequence[str] = ()  # the names of the places 0, 1, 2, ...
    hidden: bool = False  # no line, grid or numbers


@dataclass(frozen=True)
class Series:
    """NaN breaks a line. Series of one name share a colour and an entry in the legend."""

    name: str
    x: ArrayLike
    y: ArrayLike
    kind: Kind = "line"
    colour: str | None = None  # by default the next of a palette that is safe for colour-blind readers
    dash: Dash = "solid"
    faint: bool = False  # a cloud or a raw curve, behind the rest
    low: ArrayLike | None = None  # of y: a band about a line, or whiskers
    high: ArrayLike | None = None
    stroke: float | None = None  # the width in pixels of a line drawn over an image, which lets the pointer through
    marker: Marker = "circle"
    size: float | None = None  # of a marker, in pixels
    values: ArrayLike | None = None  # colour the points on the scale of the panel's image; NaN is grey
    texts: Sequence[str] = ()  # what the pointer shows at each point, in place of its coordinates
    width: float = 10  # of a petal, in degrees
    tails: ArrayLike | None = None  # dip azimuths, clockwise from up, which make tadpoles of the points


@dataclass(frozen=True)
class Image:
    """Values on (y, x), at the centres of their cells."""

    name: str  # labels the colour bar, with its unit
    x: ArrayLike
    y: ArrayLike
    values: ArrayLike
    colormap: str = "batlow"  # one of Crameri's
    limits: tuple[float, float] | None = None
    cell_format: str | None = None  # such as ".0%", to write each value in its cell
    missing: ArrayLike | None = None  # the cells that should have a value and have none, which are drawn grey
    ticks: Mapping[float, str] | None = None  # the colour bar's labels
    is_classes: bool = False  # the values are the ticks' whole numbers, and each has one colour


@dataclass(frozen=True)
class Mark:
    """A labelled line across the panel at a value of one axis, or the shaded span from there `to` another."""

    name: str
    axis: Literal["x", "y"]
    at: float
    to: float | None = None
    colour: str | None = None


@dataclass(frozen=True)
class Label:
    """Text centred on a point."""

    text: str
    x: float
    y: float
    faint: bool = False
    backed: bool = False  # with white, so that it can be read over a fill


@dataclass(frozen=True)
class Polar:
    """A series' x is then an azimuth, and its y lies between the y axis's limits, from the centre to the rim.

    So are an image's, whose azimuths go all the way round, or half of it if the panel is axial.
    """

    scale: Literal["area", "length", "plunge"] = "area"  # which goes with y; a plunge is as on an equal-area net
    axial: bool = False  # everything is drawn again, half a turn on
    rings: Mapping[float, str] = field(default_factory=dict)  # by y, with their labels


@dataclass(frozen=True)
class Panel:
    x: Axis
    y: Axis
    series: Sequence[Series] = ()
    image: Image | None = None
    marks: Sequence[Mark] = ()
    title: str = ""
    true_aspect: bool = False
    labels: Sequence[Label] = ()
    polar: Polar | None = None  # `app.charts.polar` makes the usual ones


@dataclass(frozen=True)
class Chooser:
    """A click on any panel sets the control to "x,y". An arrow key moves it by whichever step points that way."""

    control: str
    at: tuple[float, float] = (0, 0)
    steps: tuple[tuple[float, float], tuple[float, float]] | None = None
    by_panel: Sequence[float] = ()  # if given, a click sets the control to its panel's number here instead
    clears: Sequence[str] = ()  # controls that a new choice takes out of the link
    only_y: bool = False  # a click sets the control to its y alone, such as a depth


@dataclass(frozen=True)
class Chart:
    name: str  # lower case with hyphens; it names the exported files
    title: str
    panels: Sequence[Panel]
    columns: int = 1  # the panels fill rows of this many
    shared: Literal["", "x", "y", "xy"] = ""  # axes that all panels have in common, labelled once
    caption: str = ""  # how to read it
    wide: bool = False  # takes a whole row of the page, not half
    height: int = 280  # pixels on screen
    numbers: Mapping[str, ArrayLike] | None = None  # the CSV's columns, where what is drawn is not the data
    chooser: Chooser | None = None
    narrow: bool = False  # takes a third of a row
