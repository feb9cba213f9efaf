"""What the user should know about the splitting maps."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from fracture_core.notes import Note, counted
from fracture_core.study.splitting.quality import LEAST_CLARITY, REASONS, Fits, Reason

NOTHING_FOUND = "No fractures detected"
_REMEDIES = {
    Reason.TOO_THIN: "Only reflectivities can measure so thin a layer: give splitting.reference_reflectivity.",
    Reason.WEAK_REFLECTION: "Check the horizons (shear-wave times) and splitting.max_lag, or raise splitting.superbin.",
    Reason.UNLIKE_WAVES: "Check those traces' polarity and gain, and splitting.max_lag.",
    Reason.LAG_AT_LIMIT: "Raise splitting.max_lag, or list more layers in splitting.overburden.",
    Reason.CYCLE_SKIP: "Lower splitting.max_lag if the lags are known to be small, or raise splitting.superbin.",
}
_MANY = 0.05  # of the bins
_MUCH_UNEXPLAINED = 2e-3  # of a reflection's energy
_TUNED = 1.5  # periods


def findings(maps: xr.Dataset, fits: Fits) -> Iterator[Note]:
    options, listed = fits.options, int(maps["listed"].sum())
    measured = int(np.isfinite(maps["splitting"].values).sum())
    if not maps.attrs["detected"] and (seen := int((maps["amplitude_significant"].values == 1).sum())):
        text = f"Only reflectivities show splitting, in {counted(seen, 'bin')}."
        yield Note("warning", f"{text} It is less sure than that of interval times, and is not inverted.")
    elif not measured:
        yield Note("warning", f"{NOTHING_FOUND}: no bin's interval times could be measured, so none are ruled out.")
    elif not maps.attrs["detected"]:
        least = 3 * float(np.nanmedian(maps["splitting_std"].values))
        text = f"{NOTHING_FOUND}: no bin's splitting stands out from noise. Splitting under about {least:.2g}"
        yield Note("warning", f"{text} would not show, nor would two equal sets at right angles.")
    for reason, text in REASONS.items():
        if count := int((maps["reason"].values == reason).sum()):
            text = f"No splitting from times in {count:,} of {counted(listed, 'bin')}: {text}{_where(fits, reason)}."
            many = count > _MANY * listed
            yield Note("warning", f"{text} {_REMEDIES.get(reason, '')}".strip()) if many else Note("info", text)
    if not options.strip:
        yield _unstripped(maps)
    yield from _poor_fit(maps, fits)
    yield from _reflectivities(maps, fits)
    turn = f"y is 90 degrees {options.y_axis} from x, which points to {options.azimuth % 360:g} degrees"
    yield Note("assumption", f"Seen from above, {turn}. If y lies the other way, every azimuth is mirrored about x.")
    own = "its own" if options.superbin == 1 else f"that of the stack of {options.superbin} x {options.superbin} bins"
    text = (
        f"Each bin's splitting is {own}, in windows of {maps.attrs['window']:.0f} ms, for vertical rays through flat "
        f"layers with one fast direction each. The noise is pooled over {fits.side} x {fits.side} bins."
    )
    yield Note("assumption", text)


def _where(fits: Fits, reason: Reason) -> str:
    """The horizon that is most often at fault."""
    if reason < Reason.WEAK_REFLECTION:
        return ""
    at_fault = (fits.reasons == reason) & (fits.reason(-1) == reason)
    horizon = int(at_fault.sum(axis=(1, 2)).argmax()) if fits.options.strip else -1
    return f", mostly at splitting.{fits.stored.attrs['horizons'].split()[horizon]}"


def _unstripped(maps: xr.Dataset) -> Note:
    layer = f"layer{maps.attrs['layers']}"
    if not (split := np.isfinite(maps[f"{layer}_azimuth"].values)).any():
        return Note("assumption", "The overburden is taken as isotropic, and is not stripped.")
    text = (
        f"The overburden splits shear waves and is not stripped: the top lags by about "
        f"{np.median(maps[f'{layer}_lag'].values[split]):.1f} ms in {counted(split.sum(), 'bin')}. There the "
        "reservoir's splitting and fast azimuth are wrong. Set splitting.strip = true."
    )
    return Note("warning", text)


def _poor_fit(maps: xr.Dataset, fits: Fits) -> Iterator[Note]:
    """Names the first horizon that is poorly fitted in many bins."""
    turn = maps["misfit_azimuth_std"].values
    widened = ""
    if (turn > 0).any():
        widened = (
            f"The fast azimuth may be turned in {counted((turn > 0).sum(), 'bin')}, so its error there is widened, "
            f"typically by {np.median(turn[turn > 0]):.1f} degrees."
        )
    for name, shares, clarity in zip(
        fits.stored.attrs["horizons"].split(), fits.unexplained, fits.clarity, strict=True
    ):
        poor, clear = shares > _MUCH_UNEXPLAINED, np.sum(clarity > LEAST_CLARITY / 2)
        if poor.sum() > min(max(_MANY * clear, 4 * fits.options.superbin**2), clear / 2):
            remedy = "add the base of each layer to splitting.overburden" + ", or narrow the interval" * (
                name == "base"
            )
            text = (
                f"One fast direction does not explain the reflection at splitting.{name} in "
                f"{counted(poor.sum(), 'bin')}: {np.median(shares[poor]):.1%} of its energy is left beyond noise. If "
                f"the direction changes with depth above it, {remedy}. {widened}"
            )
            yield Note("warning", text.strip())
            return
    if widened:
        yield Note("info", f"Some reflections fit one fast direction a little worse than noise allows. {widened}")


def _reflectivities(maps: xr.Dataset, fits: Fits) -> Iterator[Note]:
    options, names = fits.options, fits.stored.attrs["horizons"].split()
    reference = f"splitting.{names[max(len(names) - 3, 0)] if options.strip else 'top'}"
    if (coefficient := maps.attrs.get("reference_reflectivity")) is None:
        text = "There is no splitting from reflectivities, since the interval times cannot scale it. Give the shear"
        yield Note("info", f"{text} reflection coefficient at {reference} as splitting.reference_reflectivity.")
        return
    text = f"Reflectivities take the coefficient at {reference} to be {coefficient:.3g} everywhere"
    fitted = ", which is fitted to the interval times: only the pattern of their map is independent, not its level"
    yield Note("assumption", f"{text}{fitted * (options.reference_reflectivity is None)}.")
    if (tuned := int((maps["interval_time"].values < _TUNED * maps.attrs["period"]).sum())) > 0:
        text = f"The reservoir is under {_TUNED:g} periods thick in {counted(tuned, 'bin')}. Its two reflections"
        yield Note("warning", f"{text} interfere there, which biases the splitting by more than its error.")
