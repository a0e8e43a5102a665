"""Options that several commands take."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sampling.errors import InputError


class BackendName(StrEnum):
    NATIVE = "native"
    OPENSEES = "opensees"


Backend = Annotated[BackendName, typer.Option(help="The solver.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.", show_default=False)]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Write into a folder that holds other work.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it in a PNG, PDF or SVG file.")]
Records = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Folder or zip of records. Without it, they are simulated.")
]
Study = Annotated[
    str, typer.Argument(metavar="STUDY", help="A TOML file, or hk, hk-mssb, hk-mscb or box-girder-overpass.")
]
Samples = Annotated[int | None, typer.Option(metavar="N", help="Bridges for each class (300 in hk).")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Seed of every random choice (1 unless a file says).")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Worker processes (one a core).")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers instead.")]
Dt = Annotated[float | None, typer.Option(metavar="S", help="Time step of records that do not state theirs.")]
Units = Annotated[
    str | None, typer.Option(metavar="U", help="Unit of records that do not state theirs: g, m/s2, cm/s2 and so on.")
]


def pairs(what: str, words: list[str] | None) -> dict[str, str]:
    by_name: dict[str, str] = {}
    for word in words or ():
        key, equals, value = (part.strip() for part in word.partition("="))
        if not (key and equals) or key in by_name:
            raise InputError(f"{what} is '{word}'. Write NAME=VALUE, and each name once.")
        by_name[key] = value
    return by_name
