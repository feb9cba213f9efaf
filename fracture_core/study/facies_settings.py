"""The table of a study file that sets clean and shaly rock against fractured rock."""

from typing import Self

from pydantic import model_validator

from fracture_core.study.fields import Share, Table

_ROUNDING = 0.011  # so that 0.33 three times will do


class Facies(Table):
    """Prior shares of the area. Those left out split evenly what the others leave."""

    clean: Share | None = None
    shaly: Share | None = None
    fractured: Share | None = None

    @property
    def shares(self) -> dict[str, float]:
        """Of "clean", "shaly" and "fractured", adding up to 1."""
        given = {"clean": self.clean, "shaly": self.shaly, "fractured": self.fractured}
        known = [share for share in given.values() if share is not None]
        rest = max(round(1 - sum(known), 12), 0) / max(len(given) - len(known), 1)
        shares = {name: rest if share is None else share for name, share in given.items()}
        return {name: share / sum(shares.values()) for name, share in shares.items()}

    @model_validator(mode="after")
    def _add_up(self) -> Self:
        known = [share for share in (self.clean, self.shaly, self.fractured) if share is not None]
        if sum(known) > 1 + _ROUNDING or (len(known) == 3 and sum(known) < 1 - _ROUNDING):
            raise ValueError(
                f"the shares of the facies add up to {sum(known):.4g}, not 1|"
                "Change them, or leave one out to give it the rest"
            )
        return self
