"""Downloads. Each is a plain GET whose query string is a view's link, so scripts can fetch them too."""

import io
import re
import time
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import urljoin

import flask

from app.comparison import map_to_export
from app.figures.report_map import map_png
from app.messages import reason
from app.report import report_html, targets_of
from app.scene import Scene
from app.studies import Studies, study_in
from app.view import View
from fracture_core.cautions import raised_cautions
from fracture_core.errors import InputError
from fracture_core.io.netcdf import netcdf_bytes
from fracture_core.io.results import csv_bytes
from fracture_core.io.writers.formats import CONTOURS, FORMATS
from fracture_core.io.writers.layer import ExportLayer
from fracture_core.io.writers.targets import targets_csv, targets_geojson


@dataclass(frozen=True)
class Export:
    group: str
    label: str
    media_type: str
    write: Callable[[Scene], bytes]


def _layer_png(scene: Scene) -> bytes:
    return map_png(*map_to_export(scene), extent=scene.view.zoom, **scene.overlays)


def _layer_csv(scene: Scene) -> bytes:
    maps, layer = map_to_export(scene)
    return csv_bytes(maps[list(dict.fromkeys([layer.name, "outside_model", *raised_cautions(maps)]))])


def _report(scene: Scene) -> bytes:
    # Behind a proxy, only the page that asks knows the scheme and the name by which users reach the server.
    request = flask.request
    asking = request.referrer if request.headers.get("Sec-Fetch-Site") == "same-origin" else None
    return report_html(scene, urljoin(asking or request.host_url, f"{request.script_root}/"))


def _target_outlines(scene: Scene) -> bytes:
    return targets_geojson(targets_of(scene), scene.result)


def _grid(scene: Scene) -> ExportLayer:
    maps, layer = map_to_export(scene)
    return ExportLayer(maps, layer.name)


def _one_file(format: str, scene: Scene) -> bytes:
    file = io.BytesIO()
    FORMATS[format].write(_grid(scene), file)
    return file.getvalue()


def _zipped(format: str, scene: Scene) -> bytes:
    """The layer and `outside_model`, and in words what the format has no room for."""
    layer, buffer = _grid(scene), io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for member in layer.with_flags:
            with archive.open(_entry(f"{member.name}{FORMATS[format].suffixes[0]}"), "w") as file:
                notes = FORMATS[format].write(member, file) + layer.reference.notes
        archive.writestr(_entry("about.txt"), "\n".join([*layer.description, *(note.text for note in notes), ""]))
    return buffer.getvalue()


def _entry(name: str) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name, time.localtime()[:6])
    entry.compress_type = zipfile.ZIP_DEFLATED
    return entry


VIEW, GRID, CONTOUR, RESULT = "This map", "This layer, for other tools", "Contours", "Every layer"
TARGETS = "Targets"
ZIP, GEOJSON = "application/zip", "application/geo+json"
EXPORTS = {
    "report.html": Export(VIEW, "Report, to print or send (HTML)", "text/html", _report),
    "layer.png": Export(VIEW, "Picture (PNG)", "image/png", _layer_png),
    "layer.csv": Export(VIEW, "Table (CSV)", "text/csv", _layer_csv),
    "layer.zmap.zip": Export(GRID, "ZMAP+ grid", ZIP, partial(_zipped, "zmap")),
    "layer.gri.zip": Export(GRID, "IRAP binary grid", ZIP, partial(_zipped, "irap")),
    "layer.fgr.zip": Export(GRID, "IRAP classic ASCII grid", ZIP, partial(_zipped, "irap-ascii")),
    "layer.tif": Export(GRID, "GeoTIFF", "image/tiff", partial(_one_file, "geotiff")),
    "layer.xyz": Export(GRID, "XYZ points", "text/plain", partial(_one_file, "xyz")),
    "layer.geojson": Export(CONTOUR, "10, 50 and 90% (GeoJSON)", GEOJSON, partial(_one_file, CONTOURS)),
    "targets.csv": Export(TARGETS, "Ranked table (CSV)", "text/csv", lambda s: targets_csv(targets_of(s))),
    "targets.geojson": Export(TARGETS, "Outlines (GeoJSON)", GEOJSON, _target_outlines),
    "result.nc": Export(RESULT, "The whole result (NetCDF)", "application/x-netcdf", lambda s: netcdf_bytes(s.result)),
}


def download_name(title: str, file: str) -> str:
    """A file name that is safe on any system, whatever the study is called.

    >>> download_name('../Field "A": 2024', "strike.csv")
    'field-a-2024_strike.csv'
    """
    stem = "-".join(re.findall(r"[^\W_]+", title.lower()))[:50]
    return f"{stem or 'study'}_{file}"


def _folder_of(studies: Studies, study_id: str | None) -> Path:
    """What a message names files from, so that it tells nothing of where the server keeps them."""
    try:
        return (studies.workspace.study_file(study_id) if study_id else studies.served.study.path).parent
    except InputError:
        return studies.workspace.root


def export_routes(studies: Studies) -> flask.Blueprint:
    routes = flask.Blueprint("exports", __name__)

    @routes.get("/export/<name>")
    def download(name: str) -> flask.Response:
        export = EXPORTS.get(name) or flask.abort(404)
        link = flask.request.query_string.decode(errors="replace")
        try:
            scene = studies.of_link(link).scene(View.from_link(link))
            if export.group == CONTOUR:  # a difference of chances is no chance
                scene = scene.showing(compare=None)
            content = export.write(scene)
            name = name.replace("layer", map_to_export(scene)[1].name) if name.startswith("layer") else name
        except InputError as error:
            message = reason(error, _folder_of(studies, study_in(link)))
            return flask.Response(message, 400, {"X-Content-Type-Options": "nosniff"}, "text/plain")
        file = download_name(scene.study.settings.name, name)
        return flask.send_file(io.BytesIO(content), export.media_type, as_attachment=True, download_name=file)

    return routes
