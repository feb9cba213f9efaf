"""What the browser is sent for a view: its controls, its links, and the blocks that it does not have yet."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any

from app.charts import screen
from app.charts.spec import Chart
from app.page_link import PageLink
from app.pages.bench.carrying import to_map, to_page
from app.pages.bench.controls import control_state, in_words, is_on_map
from app.pages.bench.parts import Adopt, Apply, Block, Buttons, Control, Go, Page, Table, Upload, Way, Words
from app.pages.bench.sitting import Sitting, in_a_sentence
from app.streaming import Message, as_json
from app.view import SETTINGS
from fracture_core.errors import InputError
from fracture_core.notes import Note

_MOST_ROWS = 200
_DESIGN_HEIGHT = 680  # pixels; charts grow in a taller window
_PADDING = 24

Size = tuple[float, float]


def shown(sitting: Sitting, link: PageLink, pages: Sequence[Page]) -> Message:
    """Everything but the blocks. `link` is stamped."""
    page, study = sitting.page, sitting.bench.study
    own = {control.name for control in sitting.tab.controls}
    shared = {title: [c for c in controls if c.name not in own] for title, controls in page.sections.items()}
    groups = [(f"tab-{sitting.tab.name}", sitting.tab.title, sitting.tab.controls)]
    concerned = page.sections if sitting.tab.sections is None else sitting.tab.sections
    groups += [(f"shared-{k}", title, shared[title]) for k, title in enumerate(shared) if title in concerned]
    groups.sort(key=lambda group: group[1] != page.needs(sitting.saved))
    sections = [
        {"id": key, "title": title, "controls": list(_states(sitting, controls))} for key, title, controls in groups
    ]
    others = {other.name: to_page(link, page, other).link for other in pages if other is not page}
    is_bare = replace(link, stamp=None) == PageLink(page.name)
    return {
        # The page's own address stays bare, so that a bookmark of it never warns of a change.
        "address": page.name if is_bare else link.link,
        "link": link.link,
        "tab": sitting.tab.name,
        "sections": [section for section in sections if section["controls"]],
        "changed": [in_words(study, sitting.controls[name], text) for name, text in sitting.settings.items()],
        "local": [sitting.controls[name].label for name in sitting.settings if not is_on_map(sitting.controls[name])]
        if study.available_attributes
        else [],
        "waiting": [SETTINGS[name].key for name in link.for_map],
        "pages": {"map": to_map(link, page).link, **others},
    }


def _states(sitting: Sitting, controls: Sequence[Control]) -> Iterator[dict[str, Any]]:
    for control in controls:
        text = sitting.link.texts.get(control.name)
        with suppress(InputError):  # Its choices need something that the tab will say is missing.
            if control.offered(sitting.bench) and (text is not None or control.applies(sitting.bench.study)):
                yield control_state(sitting.saved, sitting.bench.study, control, text)


def blocks(sitting: Sitting, size: Size, on_screen: Mapping[str, str]) -> list[Message]:
    """A block whose stamp is `on_screen` comes as its id and stamp alone."""
    try:
        drawn = list(_drawn(sitting.blocks, size))
    except Exception as error:
        lead = "" if isinstance(error, InputError) else "This tab could not be drawn. "
        text = lead + in_a_sentence(sitting.labelled(error), sitting.saved)
        drawn = [{"kind": "words", "tone": "failure", "text": text}]
    seen: Counter[str] = Counter()
    answer = []
    for block in drawn:
        name = f"{sitting.tab.name}-{block['kind']}-{block.get('name', '')}"
        seen[name] += 1
        head = {"id": f"{name}-{seen[name]}", "stamp": hashlib.sha256(as_json(block)).hexdigest()[:16]}
        answer.append(head if on_screen.get(head["id"]) == head["stamp"] else head | block)
    return answer


def _drawn(given: Sequence[Block], size: Size) -> Iterator[Message]:
    """Warnings stay where the tab put them, and other notes are gathered at the end."""
    notes = dict.fromkeys(block for block in given if isinstance(block, Note))
    for block in _paired([block for block in given if not isinstance(block, Note) or block.level == "warning"]):
        match block:
            case Chart():
                yield _chart(block, size)
            case Table():
                yield _table(block)
            case Words():
                yield {"kind": "words", "tone": block.tone, "text": block.text}
            case Note():
                yield {"kind": "words", "tone": "warning", "text": block.text}
            case Way():
                yield {"kind": "way", "name": block.page, "label": block.label}
            case Apply() | Adopt():
                yield {"kind": "apply", "name": block.name, "label": block.label, "effect": block.effect}
            case Buttons():
                greyed = {key: {"key": key, "label": label} for key, label in block.places.items()}
                offered = {key: _button(key, button) for key, button in block.by_key.items()}
                buttons = list((greyed | offered).values())
                yield {"kind": "buttons", "buttons": buttons, "text": block.text}
            case Upload():
                yield {"kind": "upload", "name": block.name, "label": block.label}
    if remarks := [note.text for note in notes if note.level != "warning"]:
        yield {"kind": "notes", "texts": remarks}


def _button(key: str, button: Apply | Go) -> Message:
    changes = dict(button.changes) if isinstance(button, Go) else None
    return {"key": key, "name": button.name, "label": button.label, "effect": button.effect, "changes": changes}


def _paired(given: list[Block]) -> Iterator[Block]:
    """A half-width block with no neighbour takes its whole row."""
    halves = [isinstance(block, Chart | Table) and not (block.wide or _is_narrow(block)) for block in given]
    is_second = False
    for block, is_half, next_is_half in zip(given, halves, [*halves[1:], False], strict=False):
        is_alone = is_half and not is_second and not next_is_half
        yield replace(block, wide=True) if is_alone and isinstance(block, Chart | Table) else block
        is_second = is_half and not is_second and not is_alone


def _is_narrow(block: Block) -> bool:
    return isinstance(block, Chart) and block.narrow


def _chart(chart: Chart, size: Size) -> Message:
    width = min(max(size[0], 600), 8000) / (3 if chart.narrow else 1 if chart.wide else 2) - _PADDING
    chart = replace(chart, height=round(chart.height * min(max(size[1] / _DESIGN_HEIGHT, 1), 1.5)))
    figure = screen.figure(chart, width)
    # A zoom lasts as long as the axes mean the same.
    figure["layout"]["uirevision"] = repr([(panel.x, panel.y) for panel in chart.panels])
    return (
        _titled("chart", chart)
        | {"height": chart.height, "figure": figure}
        | ({"narrow": True} if chart.narrow else {})
    )


def _table(table: Table) -> Message:
    columns = [
        [_cell(value, table.formats.get(heading)) for value in list(values)[:_MOST_ROWS]]
        for heading, values in table.columns.items()
    ]
    length = max(map(len, table.columns.values()), default=0)
    more = f" The first {_MOST_ROWS} of {length:,} rows; the CSV has them all." if length > _MOST_ROWS else ""
    return _titled("table", table) | {
        "caption": (table.caption + more).strip(),
        "headings": list(table.columns),
        "numeric": [any(isinstance(value, Real) for value in values) for values in table.columns.values()],
        "rows": list(zip(*columns, strict=True)),
    }


def _titled(kind: str, block: Chart | Table) -> Message:
    return {"kind": kind, "name": block.name, "title": block.title, "caption": block.caption, "wide": block.wide}


def _cell(value: Any, form: str | None) -> str:
    if value is None or value != value:
        return "\N{EN DASH}"
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    text = format(value, form or (",.0f" if abs(float(value)) >= 1000 else ".4g"))
    return text if text.strip("-0.%") else text.removeprefix("-")
