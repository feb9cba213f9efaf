"""The files for other tools that `run --format` writes, each named after its layer."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from app.cli.result_maps import MAIN_LAYERS
from fracture_core import Study, input_maps, run_study, strike_sources
from fracture_core.errors import InputError
from fracture_core.inference.porosity import POROSITY_COLUMNS
from fracture_core.io.writers.formats import CONTOURS, FORMATS, format_named
from fracture_core.io.writers.geojson import DEFAULT_PROBABILITIES, EXCEEDANCE, checked_probabilities, write_geojson
from fracture_core.io.writers.layer import FLAG, ExportLayer, layer_names
from fracture_core.notes import Note
from fracture_core.parallel import Progress
from fracture_core.study.boreholes.alignment import ALIGNMENT, alignment_map, alignment_notes, has_alignment
from fracture_core.study.strike_sources.results import source_layers

# IRAP has no room for a signature, so this list is how a later run knows which files are not the user's.
MANIFEST = "exports.json"
MANIFEST_FORMAT = 1
EVERY_LAYER = "all"


@dataclass(frozen=True)
class ExportRequest:
    formats: Sequence[str] = ()
    layers: Sequence[str] = ()
    probabilities: Sequence[float] = DEFAULT_PROBABILITIES

    @classmethod
    def parse(cls, formats: Sequence[str], layers: Sequence[str], contours: Sequence[str]) -> "ExportRequest":
        """Refuses what it can before the study is run."""
        formats = _items([text.lower() for text in formats])
        for name in formats:
            format_named(name)
        if layers and not formats:
            raise InputError("--layer chooses what --format writes", "Add a format, as in --format zmap")
        if contours and CONTOURS not in formats:
            raise InputError("--contour sets the contours of a GeoJSON file", f"Add --format {CONTOURS}")
        try:
            probabilities = [float(text) for text in _items(contours)] or DEFAULT_PROBABILITIES
        except ValueError:
            raise InputError("--contour takes numbers", "Give them as in --contour 0.1,0.5,0.9") from None
        return cls(formats, _items(layers), checked_probabilities(probabilities))


def _items(options: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(item.strip() for option in options for item in option.strip(", ").split(",")))


def write_exports(
    study: Study, result: xr.Dataset, request: ExportRequest, folder: Path, report: Progress
) -> list[Note]:
    if not request.formats:
        return []
    report("Exporting", 0)
    jobs = _jobs(_chosen_layers(study, result, request.layers), request.formats)
    notes, files = list(jobs[0][0].reference.notes), {}
    if any(layer.name == ALIGNMENT for layer, _ in jobs):
        notes += alignment_notes(study.settings)
    for done, (layer, format) in enumerate(jobs, 1):
        path = folder / f"{layer.name}{FORMATS[format].suffixes[0]}"
        with path.open("wb") as file:
            own = (
                write_geojson(layer, file, request.probabilities)
                if format == CONTOURS
                else FORMATS[format].write(layer, file)
            )
        files[path.name] = {"about": [*layer.description, *(note.text for note in own)], "sha256": _digest(path)}
        notes += own
        report("Exporting", done / len(jobs))
    manifest = {"software": "Fracscope", "format_version": MANIFEST_FORMAT, "files": files}
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=2), encoding="utf-8")
    if not all(FORMATS[format].holds_flags for format in request.formats):
        notes.append(Note("info", f"Load the {FLAG} grid with the others: do not trust cells where it is 1."))
    return list(dict.fromkeys(notes))


def _chosen_layers(study: Study, result: xr.Dataset, names: Sequence[str]) -> list[ExportLayer]:
    if set(names) & set(POROSITY_COLUMNS) - set(layer_names(result)):
        result = run_study(study.with_changes({"inversion.fracture_porosity": True}))
    maps = result
    if not set(names) <= set(layer_names(result)):
        inputs = input_maps(study)
        maps = result.assign({name: inputs[name].variable for name in layer_names(inputs) if name not in result})
    if (of_sources := source_layers(study)) and set(names) & {EVERY_LAYER, *of_sources}:
        sources = strike_sources(study)
        maps = maps.assign({name: sources[name].variable for name in of_sources if name in sources})
    if ALIGNMENT in names or (EVERY_LAYER in names and has_alignment(study.settings, result)):
        maps = maps.assign({ALIGNMENT: alignment_map(study.settings, result)})
    if EVERY_LAYER in names:
        names = layer_names(maps)
    return [ExportLayer(maps, name) for name in names or filter(MAIN_LAYERS.fullmatch, layer_names(maps))]


def _jobs(layers: list[ExportLayer], formats: Sequence[str]) -> list[tuple[ExportLayer, str]]:
    jobs = []
    for format in formats:
        chosen = {layer.name: layer for layer in layers}
        if format == CONTOURS:
            # With nothing to contour, the writer refuses the first layer and names those that it takes.
            chosen = {name: chosen[name] for name in list(filter(EXCEEDANCE.fullmatch, chosen)) or [layers[0].name]}
        elif not FORMATS[format].holds_flags:
            chosen |= {flag.name: flag for flag in layers[0].with_flags[1:]}
        jobs += [(layer, format) for layer in chosen.values()]
    return jobs


def earlier_exports(folder: Path) -> set[Path]:
    """What an earlier run exported here. A file that was renamed or edited since is the user's."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["software"] != "Fracscope":
            return set()
        if (version := manifest["format_version"]) > MANIFEST_FORMAT:
            remedy = "Upgrade Fracscope, or choose another folder"
            raise InputError(f"format {version} is newer than this Fracscope", remedy, file=folder / MANIFEST)
        digests = {name: entry["sha256"] for name, entry in manifest["files"].items()}
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return set()
    listed = (path for path in folder.iterdir() if path.name in digests and path.is_file())
    return {folder / MANIFEST, *(path for path in listed if _digest(path) == digests[path.name])}


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
