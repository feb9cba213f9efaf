"""From a link and the user's changes to the tab's blocks. A refused value keeps the last good view."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from app.messages import reason
from app.navigation import STUDY_CHANGED
from app.page_link import PageLink
from app.pages.bench.controls import controls_of, text_in
from app.pages.bench.parts import Bench, Block, Control, Page, Tab
from app.studies import study_in
from app.workspace.editing import file_keys
from fracture_core import Study
from fracture_core.errors import InputError, suggest
from fracture_core.parallel import Progress
from fracture_core.study.inputs import identity

_LONGEST_TEXT = 2000
_MOVES = ("tab", "reset", "well")  # made even if the view then fails, since its controls are the cure

Changes = Mapping[str, str | None]


def stamp_of(study: Study) -> str:
    """Changes with the study's settings or the contents of its files, but not with its name or place."""
    files = []
    for key, name in file_keys(study._table):
        with suppress(InputError):  # A tab that needs the file says that it is missing.
            files.append(identity(study, name, key))
    settings = study.settings.model_dump_json(exclude={"name"}, exclude_defaults=True)
    return hashlib.sha256((settings + repr(files)).encode()).hexdigest()[:8]


def check_link(page: Page, link: PageLink, study: Study | None = None) -> tuple[Tab, dict[str, Any]]:
    """The link's tab, and its texts as values. Raises InputError for anything that the page does not know."""
    tabs = {tab.name: tab for tab in page.tabs}
    if link.tab is not None and link.tab not in tabs:
        raise InputError(f"there is no tab '{link.tab[:40]}'", suggest(link.tab, tabs, "tabs"))
    tab = tabs[link.tab] if link.tab else page.opening_tab(study) if study else page.tabs[0]
    controls = controls_of(page, tab)
    return tab, {name: _read(controls, name, text) for name, text in link.texts.items()}


def _read(controls: Mapping[str, Control], name: str, text: str) -> Any:
    if name not in controls:
        raise InputError("this page has no such control", suggest(name, controls, "controls"), place=name[:40])
    try:
        if len(text) > _LONGEST_TEXT:
            raise InputError(f"the text is longer than {_LONGEST_TEXT:,} characters", "Shorten it")
        return controls[name].read(text)
    except InputError as error:
        raise InputError(error.cause, error.remedy, place=controls[name].label) from None


@dataclass(frozen=True)
class Sitting:
    """A valid link, applied to a study. The tab is not drawn until its blocks are asked for."""

    page: Page
    saved: Study
    link: PageLink
    tab: Tab
    bench: Bench

    @classmethod
    def of(cls, page: Page, saved: Study, link: PageLink, progress: Progress | None = None) -> "Sitting":
        """Raises InputError when a control or the study's schema refuses a value."""
        tab, values = check_link(page, link, saved)
        controls = controls_of(page, tab)
        overrides = {key: value for name, value in values.items() if (key := controls[name].key)}
        # A table is set before its keys and removed after them, in whatever order the link has the two.
        overrides = dict(sorted(overrides.items(), key=lambda item: (item[1] is None, item[0].count("."))))
        options = {name: values.get(name, control.default) for name, control in controls.items() if not control.key}
        study = saved.with_changes(overrides) if overrides else saved
        return cls(page, saved, link, tab, Bench(study, options, progress))

    @cached_property
    def controls(self) -> dict[str, Control]:
        return controls_of(self.page, self.tab)

    @property
    def settings(self) -> dict[str, str]:
        """The link's texts that change the study."""
        return {name: text for name, text in self.link.texts.items() if self.controls[name].key}

    @cached_property
    def _drawn(self) -> Sequence[Block] | Exception:
        try:
            return list(self.tab.draw(self.bench))
        except Exception as error:
            return error

    @property
    def failure(self) -> Exception | None:
        return self._drawn if isinstance(self._drawn, Exception) else None

    @property
    def blocks(self) -> Sequence[Block]:
        """Raises what the tab raised."""
        if isinstance(self._drawn, Exception):
            raise self._drawn
        return self._drawn

    def labelled(self, error: Exception) -> Exception:
        """In the screen's words, if a control of this tab sets that key or the page has a section to start with."""
        if isinstance(error, InputError) and error.place == "wells" and (section := self.page.needs(self.bench.study)):
            remedy = f"Fill in “{section}” on the left, or give a log and its zones on the Data page"
            return InputError(error.cause, remedy)
        labels = {control.key: control.label for control in self.tab.controls}
        if not isinstance(error, InputError) or error.place not in labels:
            return error
        return InputError(error.cause, error.remedy, file=error.file, place=labels[error.place])

    def changed(self, changes: Changes) -> "Sitting":
        """None, an emptied field or the value that is there anyway takes a control out of the link."""
        changes = dict(changes)
        kept = replace(self.link, texts={}, for_map={}) if changes.pop("reset", None) else self.link
        texts = dict(kept.texts)
        tab = changes.pop("tab", self.link.tab)
        for name, text in changes.items():
            texts.pop(name, None)
            if text is not None and not self._is_usual(name, text.strip()):
                texts[name] = text.strip()
        link = replace(kept, tab=None if tab == self.page.opening_tab(self.saved).name else tab, texts=texts)
        return Sitting.of(self.page, self.saved, link, self.bench.progress)

    def _is_usual(self, name: str, text: str) -> bool:
        if not (control := self.controls.get(name)):
            return False
        if not text and control.kind != "ticks":
            return True
        with suppress(InputError):
            usual = text_in(self.saved, control)
            if not usual:
                return control.read(text) is None or (not text and not control.key and control.default is not None)
            # An option's shown text may follow the other controls, so only its default is sure to mean the same.
            return bool(control.read(text) == (control.read(usual) if control.key else control.default))
        return False


def navigate(
    page: Page, saved: Study, link: str, changes: Changes, held: Changes, progress: Progress | None = None
) -> tuple[Sitting, list[str], Changes]:
    """The view to show, messages for the user, and the changes that were refused.

    `held` were refused before. They are tried again with the new changes, since some values are valid only together.
    """
    before, notices = _arrive(page, saved, link, progress)
    if moves := {name: text for name, text in changes.items() if name in _MOVES}:
        with suppress(InputError):
            before = before.changed(moves)
    edits = {name: text for name, text in changes.items() if name not in moves}
    if not edits:
        return before, notices, {}
    attempts = [{**held, **edits}, edits] if set(held) - set(edits) else [edits]
    refusals = []
    for attempt in attempts:
        try:
            after = before.changed(attempt)
            # On a tab that fails anyway, a change may be one step of the cure.
            if isinstance(after.failure, InputError) and not before.failure:
                raise after.failure
            return after, notices, {}
        except InputError as error:
            refusals.append(f"Not applied. {in_a_sentence(before.labelled(error), saved)}")
    return before, [*notices, refusals[0]], attempts[0]


def _arrive(page: Page, saved: Study, link: str, progress: Progress | None) -> tuple[Sitting, list[str]]:
    try:
        return Sitting.of(page, saved, replace(PageLink.from_link(link), page=page.name), progress), []
    except InputError as error:
        why = in_a_sentence(error, saved)
        notice = f"This link is damaged or does not fit this study, so the default view is shown: {why}"
        return Sitting.of(page, saved, PageLink(page.name, study_in(link)), progress), [notice]


def stamped(sitting: Sitting) -> tuple[PageLink, list[str]]:
    """Its link with the study's stamp as it is now, and a message if the link had another."""
    stamp = stamp_of(sitting.saved)
    return replace(sitting.link, stamp=stamp), [STUDY_CHANGED] * (sitting.link.stamp not in (None, stamp))


def in_a_sentence(error: Exception, study: Study) -> str:
    """Without the study file's name, since the value at fault may be a control's."""
    text = reason(error, study.path.parent).removeprefix(f"{study.path.name}, ").removeprefix(f"{study.path.name}: ")
    return text if getattr(error, "place", None) or getattr(error, "file", None) else text[:1].upper() + text[1:]
