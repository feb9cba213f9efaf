"""The `fracscope` command: its arguments and exit statuses.

Each command imports its module only when called, so that help and usage errors do not wait for the engine.
"""

import atexit
import gc
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from app.cli import console

BAD_INPUT = 2
INTERRUPTED = 130
DEFAULT_HOST = "127.0.0.1"

commands = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a setting: a dotted key and a TOML value, as in prior.mean=0.05. May be repeated.",
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Compute on the workers of this dask scheduler. Needs the cluster extra."),
]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        console.say(f"fracscope {version('fracscope')}")
        raise typer.Exit


@commands.callback()
def fracscope(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Crack density and fracture strike from well logs and seismic amplitudes, with their uncertainty.

    With no command, opens the dashboard on a synthetic demo field.
    """


@commands.command()
def serve(
    study: Annotated[
        Path | None,
        typer.Argument(metavar="[STUDY.toml]", help="The study file or a .zip archive; the demo if left out."),
    ] = None,
    host: Annotated[
        str, typer.Option(metavar="H", help="The address to listen on. Beyond loopback, a token is required.")
    ] = DEFAULT_HOST,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="By default 8050, or a free port.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    public_url: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            envvar="FRACSCOPE_PUBLIC_URL",
            help="The address that users type behind a proxy, with any path prefix. A token is then required.",
        ),
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Open the dashboard on a study, or on the demo."""
    from app.cli.serving import serve_study

    serve_study(study, overrides or [], host, port, open_browser=not no_browser, public_url=public_url)


@commands.command()
def run(
    study: Annotated[
        Path, typer.Argument(metavar="STUDY.toml", help="The study file, or a .zip archive from the dashboard.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results; made if missing.")],
    overrides: Overrides = None,
    no_figures: Annotated[bool, typer.Option("--no-figures", help="Leave out the PNG maps.")] = False,
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format",
            metavar="NAME",
            help="Also export as zmap, irap, irap-ascii, geotiff, xyz or geojson (contours). Repeat, or use commas.",
        ),
    ] = None,
    layers: Annotated[
        list[str] | None,
        typer.Option(
            "--layer", metavar="NAME", help="A result or input layer to export, or all. Default: the main maps."
        ),
    ] = None,
    contours: Annotated[
        list[str] | None,
        typer.Option("--contour", metavar="P", help="The probabilities that geojson outlines. Default: 0.1,0.5,0.9."),
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Write a study's result.nc, result.csv and PNG maps, and grids for other tools."""
    from app.cli.result_exports import ExportRequest
    from app.cli.running import run_to_folder

    exports = ExportRequest.parse(formats or [], layers or [], contours or [])
    run_to_folder(study, overrides or [], out, figures=not no_figures, exports=exports, scheduler=scheduler)


@commands.command()
def feasibility(
    study: Annotated[
        Path, typer.Argument(metavar="STUDY.toml", help="The study file, or a .zip archive. It needs no amplitudes.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the tables and figures; made if missing.")],
    overrides: Overrides = None,
) -> None:
    """Rank the attributes by what they would tell of fractures, and say what data would be enough."""
    from app.cli.feasibility import assess_to_folder

    assess_to_folder(study, overrides or [], out)


@commands.command()
def survey(
    study: Annotated[
        Path, typer.Argument(metavar="STUDY.toml", help="The study file, or a .zip archive. It needs no well.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the maps; made if missing.")],
    overrides: Overrides = None,
    no_figures: Annotated[bool, typer.Option("--no-figures", help="Leave out the PNG maps.")] = False,
    scheduler: Scheduler = None,
) -> None:
    """Run the study's prestack, scattering and splitting tables: a CSV, a NetCDF and PNG maps of each."""
    from app.cli.survey import survey_to_folder

    survey_to_folder(study, overrides or [], out, figures=not no_figures, scheduler=scheduler)


@commands.command()
def stress(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="An oriented four-arm caliper log: LAS, DLIS or a table.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON, in metres and degrees.")] = False,
    bit_size: Annotated[
        list[str] | None, typer.Option(metavar="SIZE", help="Such as 8.5in or 216mm. Repeat for several bits.")
    ] = None,
    north: Annotated[
        str | None, typer.Option(metavar="true|magnetic", help="The north of the azimuth curve. Default: as it says.")
    ] = None,
    declination: Annotated[
        float | None, typer.Option(metavar="DEGREES", help="East positive. Added only to a magnetic azimuth.")
    ] = None,
    casing_shoe: Annotated[
        str | None, typer.Option(metavar="DEPTH", help="In metres, or such as 5200ft. 0 for no casing.")
    ] = None,
    interval: Annotated[
        tuple[str, str] | None, typer.Option(metavar="TOP BASE", help="Only these depths: metres, or 5200ft 5300ft.")
    ] = None,
    curve: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=NAME", help="The curve for depth, caliper_1, caliper_2, bit_size or azimuth."),
    ] = None,
    unit: Annotated[
        list[str] | None, typer.Option(metavar="ROLE=UNIT", help="A curve's unit, as in caliper_1=mm or depth=ft.")
    ] = None,
    select: Annotated[str | None, typer.Option(metavar="WELL", help="One well of a file of several.")] = None,
) -> None:
    """Find the breakouts in a caliper log, and from them the azimuth of SHmax from true north."""
    from app.cli.stress import by_role, print_breakouts

    print_breakouts(
        log,
        as_json=as_json,
        bit_size=bit_size or None,
        north=north,
        declination=declination,
        casing_shoe=casing_shoe,
        interval=interval,
        curves=by_role("--curve", curve or [], "azimuth=P1AZ"),
        units=by_role("--unit", unit or [], "caliper_1=mm"),
        select=select,
    )


@commands.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if missing.")],
    prestack: Annotated[bool, typer.Option("--prestack", help="Also write traces (54 MB) and prestack.toml.")] = False,
) -> None:
    """Write the demo's study.toml and input files, to copy from."""
    from app.cli.running import copy_demo

    copy_demo(folder, prestack=prestack)


@commands.command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A log, a map, faults, picks or another input.")],
    csv: Annotated[bool, typer.Option("--csv", help="Print the data as read, as CSV.")] = False,
) -> None:
    """Say what was understood of an input file."""
    from app.cli.inspecting import print_inspection

    print_inspection(file, as_csv=csv)


def _with_command(arguments: Sequence[str]) -> list[str]:
    """`serve` is implied by no arguments, by its options and by a study file or archive."""
    first = arguments[0] if arguments else "-"
    implied = first.lower().endswith((".toml", ".zip")) or (
        first[:1] == "-" and first not in ("-h", "--help", "--version")
    )
    return ["serve", *arguments] if implied else list(arguments)


def execute(arguments: Sequence[str]) -> int:
    """Runs one command line and returns its exit status."""
    try:
        status = commands(_with_command(arguments), prog_name="fracscope", standalone_mode=False) or 0
    except typer.TyperException as error:
        command = getattr(getattr(error, "ctx", None), "command_path", "fracscope")
        console.complain(f"Error: {error.format_message()} (see '{command} --help')")
        return BAD_INPUT
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        console.complain(f"Error: {where}{error.strerror or error}. Check the path, its permissions and the disk.")
        return BAD_INPUT
    except MemoryError:
        console.complain("Error: the memory ran out. Use fewer cells or a smaller simulation.samples.")
        return 1
    except ValueError as error:
        from fracture_core.errors import InputError

        if not isinstance(error, InputError):
            raise
        console.complain(f"Error: {error}")
        return BAD_INPUT
    if status == INTERRUPTED:
        console.complain("Interrupted.")
    return status


def spare_the_collector() -> None:
    """By default it searches all that the libraries define, often while they load and again at the end, for seconds."""
    gc.set_threshold(10_000)
    atexit.register(gc.freeze)


def main() -> None:
    spare_the_collector()
    console.tolerate_any_encoding()
    # Being asked to stop cleans up as Ctrl-C does. A container's first process would otherwise ignore it.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(execute(sys.argv[1:]))
