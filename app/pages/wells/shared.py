"""What the Wells page's tabs have in common: the chosen well, its controls, the order of blocks, and empty states."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from app.pages.bench.parts import Apply, Bench, Block, Control, Tab, Upload, Way, Words
from app.pages.well_control import WELL
from app.readers import one_of
from fracture_core import Study
from fracture_core.study.boreholes.wells import well_names

_CHOSEN = "wells.N."  # leads a key of whichever well is chosen
_MOST_WELLS = 100  # that have controls; the others' keys are set in the study file
_MOST_NAMED = 6
NORTHS = {"true": "True", "magnetic": "Magnetic"}

# Each key of [stress] that a tab can measure: its name, and its unit.
_STRESSES = {
    "shmax_azimuth": ("SHmax azimuth", "\N{DEGREE SIGN}"),
    "shmax_azimuth_std": ("its spread", "\N{DEGREE SIGN}"),
    "shmax": ("SHmax", " MPa"),
    "shmax_std": ("its error", " MPa"),
    "shmin": ("Shmin", " MPa"),
    "shmin_std": ("its error", " MPa"),
    "sv": ("Sv", " MPa"),
    "pore_pressure": ("pore pressure", " MPa"),
}


@dataclass(frozen=True)
class Needs:
    """The file of a well without which a tab has nothing to show."""

    what: str  # as in "This well has no caliper log"
    key: str  # within the well, such as "caliper.file"
    about: str  # what to supply, and what it gives
    check: Callable[[Study, int], object]  # reads the well's file; raises InputError

    def is_met(self, study: Study, well: int) -> bool:
        return bool(getattr(study.settings.wells[well], self.key.partition(".")[0]))


def well_tab(
    name: str,
    title: str,
    draw: Callable[[Bench, int], Sequence[Block]],
    controls: Sequence[Control] = (),
    needs: Needs | None = None,
    prefers: Callable[[Study, int], bool] = lambda study, well: True,
    per_well: Sequence[str] = (),
) -> Tab:
    """A tab about one well, whose number `draw` is given: by default the first that has what it needs or prefers.

    A control whose key starts with "wells.N." sets the chosen well's. The link numbers it from 0, as in `bit_size_1`.
    Each well has its own value of the options named in `per_well` too, and `draw` finds it under the plain name.
    """

    def able(study: Study) -> list[int]:
        has = needs.is_met if needs else prefers
        return [well for well in range(len(study.settings.wells)) if has(study, well)]

    def first(study: Study) -> int:
        return next(iter(able(study)), 0)

    def chosen(bench: Bench) -> int:
        asked = bench.options[WELL.name]
        return first(bench.study) if asked is None else min(asked, len(bench.study.settings.wells) - 1)

    def blocks(bench: Bench) -> Sequence[Block]:
        if not bench.study.settings.wells:
            return _no_wells(needs.about if needs else "")
        well = chosen(bench)
        if needs and not needs.is_met(bench.study, well):
            return _lacking(bench.study, well, needs, able(bench.study))
        own = {option: bench.options.get(f"{option}_{well}") for option in per_well}
        return draw(replace(bench, options={**bench.options, **own, WELL.name: well}), well)

    def is_offered(well: int | None, bench: Bench) -> bool:
        if not bench.study.settings.wells or well not in (None, chosen(bench)):
            return False
        return needs is None or needs.is_met(bench.study, chosen(bench))

    def expanded() -> Iterator[Control]:
        yield replace(WELL, default=None, show=lambda study: str(first(study)))
        for control in controls:
            if control.key and control.key.startswith(_CHOSEN):
                for well in range(_MOST_WELLS):
                    key = f"wells.{well}.{control.key.removeprefix(_CHOSEN)}"
                    yield replace(control, name=f"{control.name}_{well}", key=key, offered=partial(is_offered, well))
            elif control.name in per_well:
                for well in range(_MOST_WELLS):
                    yield replace(control, name=f"{control.name}_{well}", offered=partial(is_offered, well))
            else:
                yield replace(control, offered=partial(is_offered, None))

    return Tab(name, title, blocks, list(expanded()), has_data=lambda study: bool(able(study)))


def select(name: str, label: str, help: str, key: str, choices: Mapping[str, str]) -> Control:
    return Control(name, label, help, one_of(tuple(choices)), key, kind="select", choices=choices)


def apply_stress(label: str, values: Mapping[str, float], name: str = "stress", remark: str = "") -> list[Block]:
    """The button that saves these keys of [stress], to a tenth. There is none if none of the values is known."""
    known = {key: round(float(value), 1) for key, value in values.items() if value is not None and value == value}
    if "shmax_azimuth" in known:
        known["shmax_azimuth"] = round(known["shmax_azimuth"] % 180, 1)
    if not known:
        return []
    listed = ", ".join(f"{words} {known[key]:g}{unit}" for key, (words, unit) in _STRESSES.items() if key in known)
    is_mapped = "shmax_azimuth" in known
    use = "Open fractures and the Map page use them" if is_mapped else "Open fractures uses them"
    changes = {f"stress.{key}": value for key, value in known.items()}
    effect = f"{listed[:1].upper()}{listed[1:]}. {use}. {remark}".strip()
    return [Apply(name, label, changes, effect, listed, is_mapped=is_mapped)]


def _no_wells(about: str) -> list[Block]:
    return [Words(f"This study has no well. {about}".strip(), "empty"), Way("data", "Add a well on the Data page")]


def other_wells(study: Study, able: Sequence[int]) -> str:
    names = well_names(study)
    others = ", ".join(names[other] for other in able[:_MOST_NAMED]) + " and more" * (len(able) > _MOST_NAMED)
    return f" Or choose another well: {others}." * bool(able)


def _lacking(study: Study, well: int, needs: Needs, able: Sequence[int]) -> list[Block]:
    text = f"{well_names(study)[well]} has no {needs.what}. {needs.about}{other_wells(study, able)}"
    upload = Upload("file", f"Upload its {needs.what}", f"wells.{well}.{needs.key}", lambda new: needs.check(new, well))
    return [Words(text, "empty"), upload]
