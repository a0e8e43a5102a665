"""The `fragility` command. Each subcommand calls one Python function and shows what it returns."""

import io
import sys
from collections import Counter
from enum import StrEnum
from typing import Annotated, Any

import typer

import fragility
from fragility.cli import bridge, curves, fit, risk
from fragility.cli import records as records_commands
from fragility.cli.help_page import CommandsByUser
from fragility.cli.messages import holding_warnings
from fragility.cli.options import (
    Backend,
    BackendName,
    Dt,
    Jobs,
    Json,
    Out,
    Overwrite,
    Records,
    Samples,
    Scheduler,
    Seed,
    Study,
    Units,
)
from sampling.errors import Effect, warn

app = typer.Typer(
    cls=CommandsByUser,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(records_commands.app, name="records")
app.add_typer(fit.app, name="fit")
app.add_typer(curves.app)
app.add_typer(risk.app)
app.add_typer(bridge.app)


class _Method(StrEnum):
    ADAPTIVE = "adaptive"
    CLOUD = "cloud"
    STRIPES = "stripes"
    IDA = "ida"


class _PgaUnit(StrEnum):
    G = "g"
    METRIC = "m/s2"


def _show_version(asked: bool) -> None:
    if asked:
        from importlib import metadata

        print(metadata.version("bridge-fragility"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """The seismic fragility and risk of bridges, from one bridge to a road network."""


@app.command()
def run(
    study: Study,
    out: Out,
    records: Records = None,
    dt: Dt = None,
    units: Units = None,
    backend: Backend = BackendName.NATIVE,
    method: Annotated[_Method | None, typer.Option(help="How to analyse and fit (adaptive in hk).")] = None,
    samples: Samples = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds after which a worker counts as hung.")
    ] = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Sample bridges, analyse them under earthquakes and fit their fragility curves."""
    from fragility.cli.progress import progress_bar

    with progress_bar() as progress:
        result = fragility.run_study(
            study,
            out,
            records=records,
            dt=dt,
            units=units,
            backend=backend.value,
            samples=samples,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            timeout_s=timeout,
            overwrite=overwrite,
            progress=progress,
            settings={"method": method.value} if method else None,
        )
    from fragility.cli import display

    (display.show_json if json else display.show_study)(result)


@app.command()
def published(
    out: Out,
    pga_unit: Annotated[_PgaUnit, typer.Option(help="How to read PGA in the guide's Table 5.11.")] = _PgaUnit.G,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Curves from the printed tables of the Hong Kong guide."""
    from fragility.cli import display

    result = fragility.published_curves(out, pga_unit=pga_unit.value, overwrite=overwrite)
    (display.show_json if json else display.show_published)(result)


def _warn_of_repeats(words: list[str]) -> None:
    """Of an option that takes one value, the last given wins without a word."""
    given = Counter(word.partition("=")[0] for word in words if word.startswith("--"))
    if max(given.values(), default=0) > 1:
        command: Any = typer.main.get_command(app)
        for word in words[:2]:
            command = getattr(command, "commands", {}).get(word, command)
        for option in command.params:
            if not (option.multiple or getattr(option, "is_flag", True)) and given[option.opts[0]] > 1:
                warn(
                    f"{option.opts[0]} is given more than once, and only the last counts. Give it once.",
                    Effect.MISLEADS,
                )


def main() -> None:
    # A pipe's code page may lack the letters of a bridge's name.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with holding_warnings():
            _warn_of_repeats(sys.argv[1:])
            app(prog_name="fragility")
    except (fragility.InputError, fragility.RunError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, fragility.InputError) else 1)
