"""The figures of the Backscatter tab. Wavenumbers are drawn in cycles/km, which keeps their labels short."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from app.charts.polar import rose
from app.charts.spec import Axis, Chart, Chooser, Image, Mark, Marker, Panel, Series
from app.pages.rock.shared import AMBER, BLUE, GREEN, GREY, RED
from app.pages.survey.backscatter_review import PEAK, SECTOR, SHOT, second_looks
from app.pages.survey.maps import Map, Points, points_chart
from fracture_core.seismic.backscatter import LEAST_ANORM2

PER_KM = 1000.0
_CHOSEN, _EDGE = "#e0001b", "#c5ccd4"
_HEIGHT = 245
_SHARE = "Share of the largest amplitude"
_WAVENUMBER, _FREQUENCY = "Wavenumber (cycles/km)", "Frequency (Hz)"


class Place(NamedTuple):
    """A pick, in degrees, Hz and cycles/m."""

    azimuth: float
    frequency: float
    wavenumber: float


def shot_map(shots: xr.Dataset, shot: int) -> Chart:
    x, y, strike = (shots[name].values for name in ("x", "y", "strike"))
    accepted, reviewed, doubted = shots["accepted"].values == 1, shots["reviewed"].values > 0, second_looks(shots)
    size, unit = float(np.clip(60 / np.sqrt(x.size), 4, 9)), shots.attrs["xy_unit"]

    def points(name: str, among: NDArray[np.bool_], colour: str, marker: Marker) -> Points:
        found = zip(np.flatnonzero(among), strike[among], shots["spacing"].values[among], strict=True)
        texts = [f"Shot {k}" + (f": {a:.0f}\N{DEGREE SIGN}, {d:.0f} {unit}" if d > 0 else "") for k, a, d in found]
        return Points(
            name, x[among], y[among], None, strike[among] if x.size < 400 else None, colour, marker, size, texts
        )

    layers = [
        points("Accepted", accepted & ~reviewed & ~doubted, BLUE, "circle"),
        points("Rejected", ~accepted & ~reviewed & ~doubted, GREY, "cross"),
        points("Second look", doubted, AMBER, "triangle"),
        points("Kept on review", reviewed & accepted, GREEN, "square"),
        points("Rejected on review", reviewed & ~accepted, RED, "cross"),
    ]
    layers = [each for each in layers if np.size(each.x)]
    layers.append(
        Points("", x[[shot]], y[[shot]], colour=_CHOSEN, marker="ring", size=size + 9, texts=[f"Shot {shot}"])
    )
    numbers = {"shot": shots["shot"].values, "x": x, "y": y, "Strike (degrees)": strike}
    numbers |= {f"Spacing ({unit})": shots["spacing"].values, f"Least spacing ({unit})": shots["spacing_min"].values}
    numbers |= {"Accepted": accepted.astype(int), "Second look": doubted.astype(int), "Reviewed": reviewed.astype(int)}
    chooser = Chooser(SHOT, clears=(SECTOR, PEAK))
    maps, caption = [Map("", (), points=layers)], "Click a shot. A stroke runs along its strike."
    chart = points_chart("shots", "Shots", maps, caption, numbers=numbers, chooser=chooser, wide=False, height=_HEIGHT)
    return replace(chart, narrow=True)


def sector_spectrum(spectrum: xr.Dataset, pick: Place, saved: Place) -> Chart:
    """Of the sector that `pick` lies in."""
    least, nyquist = PER_KM * spectrum.attrs["min_wavenumber"], -PER_KM * float(spectrum["wavenumber"][0])
    shown = _shares(spectrum).sel(sector=pick.azimuth, method="nearest")
    image = _image(_pooled(shown, 256), _upper(spectrum))
    marks = [Mark("k0", "x", -least, colour=_EDGE), Mark("Nyquist", "x", -nyquist, colour=_EDGE)]
    rings = _ring(pick, "Pick", _CHOSEN, 15)
    if saved != pick and saved.azimuth == pick.azimuth:
        rings += _ring(saved, "Saved pick", GREY, 15)
    across = Axis(_WAVENUMBER, (-1.04 * nyquist, nyquist))
    panel = Panel(across, Axis(_FREQUENCY, _ends(shown["frequency"])), rings, image, marks)
    caption = "Backscatter lies between Nyquist and k0. Click there to move the pick."
    title = f"F-K spectrum toward {pick.azimuth:.4g}\N{DEGREE SIGN}"
    return Chart("spectrum", title, [panel], caption=caption, height=_HEIGHT + 15, chooser=Chooser(PEAK), narrow=True)


def all_spectra(spectrum: xr.Dataset, pick: Place) -> Chart:
    shares = _shares(spectrum).sel(wavenumber=slice(None, 0)).dropna("sector", how="all")
    shares, upper, azimuths = _pooled(shares, 48), _upper(spectrum), shares["sector"].values.tolist()
    across = Axis("k (cycles/km)", _ends(PER_KM * shares["wavenumber"]))
    up, edge = Axis("Hz", _ends(shares["frequency"])), Mark("", "x", -PER_KM * spectrum.attrs["min_wavenumber"])
    panels = []
    for azimuth in azimuths:
        rings = _ring(pick, "", _CHOSEN, 11) if azimuth == pick.azimuth else []
        image = replace(_image(shares.sel(sector=azimuth), upper), name="Share")
        panels.append(Panel(across, up, rings, image, [edge], f"{azimuth:.4g}\N{DEGREE SIGN}"))
    rows = -(-len(panels) // 9)
    caption = "Negative wavenumbers only, on one scale. Click a sector to take its peak."
    if left_out := spectrum.sizes["sector"] - len(azimuths):
        caption += f" {left_out} with too few traces, or with gaps in offset, are left out."
    chooser = Chooser(SECTOR, by_panel=azimuths, clears=(PEAK,))
    columns, height = -(-len(panels) // rows), 45 + 90 * rows
    return Chart("sectors", "Spectra by sector", panels, columns, "xy", caption, True, height, chooser=chooser)


def energy_rose(spectrum: xr.Dataset, strike: float) -> Chart:
    azimuths, energy = spectrum["sector"].values, spectrum["sector_energy"].values
    width = float(np.diff(np.sort(azimuths)).min())
    series = [
        Series("Backscatter", azimuths, energy / (np.nanmax(energy) or 1), "petals", BLUE, width=width),
        Series(f"Strike of the pick, {strike:.0f}\N{DEGREE SIGN}", [strike, strike + 180], [1, 1], colour=_CHOSEN),
    ]
    panel = rose("Share of the largest energy", series, most=1, axial=False)
    caption = "Corridors give two opposite lobes, across the strike. Area goes with energy."
    return Chart("energy", "Energy by azimuth", [panel], caption=caption, height=_HEIGHT, narrow=True)


def gathers(spectrum: xr.Dataset) -> Chart:
    across, down = Axis("Offset (m)"), Axis("Time (ms)", reversed=True)
    panels = []
    for name, title in (("gather", "As recorded"), ("backscatter", "Backscatter alone")):
        values = spectrum[name].dropna("offset", how="all").transpose("time", "offset")
        values = values.isel({dim: slice(None, None, 1 + size // 600) for dim, size in values.sizes.items()})
        most = float(np.nanpercentile(np.abs(values), 99)) or 1.0
        image = Image("Amplitude", values["offset"].values, values["time"].values, values.values, "vik", (-most, most))
        panels.append(Panel(across, down, image=image, title=title))
    title = f"The gather toward {spectrum.attrs['azimuth']:.4g}\N{DEGREE SIGN}"
    caption = "Backscatter arrives earlier at longer offsets. Each panel has its own scale."
    return Chart("gather", title, panels, 2, "y", caption, True, 300)


def _shares(spectrum: xr.Dataset) -> xr.DataArray:
    return spectrum["amplitude"] / (float(spectrum["amplitude"].max()) or 1.0)


def _upper(spectrum: xr.Dataset) -> float:
    """The scale's top is the strongest backscatter, but not so low that noise would look like a peak."""
    backward = _shares(spectrum).sel(wavenumber=slice(None, -spectrum.attrs["min_wavenumber"]))
    return max(LEAST_ANORM2, float(backward.max()))


def _pooled(values: xr.DataArray, most: int) -> xr.DataArray:
    """No more than `most` cells a side, each with the largest that it covers, so that no peak is lost."""
    steps = {dim: -(-values.sizes[dim] // most) for dim in ("frequency", "wavenumber")}
    return values.coarsen(steps, boundary="trim").max()


def _image(shares: xr.DataArray, upper: float) -> Image:
    return Image(
        _SHARE, PER_KM * shares["wavenumber"].values, shares["frequency"].values, shares.values, limits=(0, upper)
    )


def _ends(axis: xr.DataArray) -> tuple[float, float]:
    return float(axis.min()), float(axis.max())


def _ring(place: Place, name: str, colour: str, size: float) -> list[Series]:
    """On white, and with a stroke, which lets clicks through to the spectrum."""
    x, y = [PER_KM * place.wavenumber], [place.frequency]
    looks = (("", "#ffffff", size + 3), (name, colour, size))
    return [Series(title, x, y, "points", ink, stroke=1, marker="ring", size=across) for title, ink, across in looks]
