"""Azimuths that are written as text, as geologists write them."""

import math
import re

_POINTS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
COMPASS = {point: 22.5 * k for k, point in enumerate(_POINTS)}


def azimuth_in(text: str) -> float:
    """Degrees clockwise from north, or NaN.

    >>> [azimuth_in(text) for text in ("N60E", "N 30° W", "S20E", "S25W", "045°", "N110E", "NE")]
    [60.0, 330.0, 160.0, 205.0, 45.0, 110.0, nan]
    """
    found = re.fullmatch(r"([NS]?)(\d+(?:[.,]\d+)?)([EW]?)", re.sub(r"[\s°º]", "", text.upper()))
    if not found or (quadrant := found[1] + found[3]) not in ("", "N", "NE", "NW", "SE", "SW"):
        return math.nan
    angle = float(found[2].replace(",", "."))
    return {"NW": 360 - angle, "SE": 180 - angle, "SW": 180 + angle}.get(quadrant, angle)
