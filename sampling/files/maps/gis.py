"""The layers of GeoPackages and shapefiles, through GDAL."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from sampling.errors import InputError, in_a_row
from sampling.files.archives import Files, is_workbook, listed
from sampling.files.maps.features import Features, decoded
from sampling.files.tables.cells import Row, cell_text, check_counts
from sampling.files.text import FileContent

# GDAL opens many formats, some of which name other files or addresses, so only these two are handed to it.
_STARTS = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}
_COMPANIONS = {".gpkg": (".gpkg-wal",), ".shp": (".shx", ".dbf", ".prj", ".cpg")}


class GisLayer(NamedTuple):
    label: str
    kind: str
    header: list[str]
    read: Callable[[], Features]


@contextmanager
def layers_of(path: Path, source: FileContent) -> Iterator[list[GisLayer]]:
    """The layers of a GeoPackage, a shapefile or a zip of them. Any other file has none."""
    ending = next((ending for ending, start in _STARTS.items() if source.data.startswith(start)), None)
    with TemporaryDirectory() as folder:
        if ending:
            beside = {f"layer{file.suffix}": file for file in path.parent.iterdir() if file.stem == path.stem}
            files: Files = {name: partial(FileContent.at, file) for name, file in beside.items()}
            yield _layers(f"layer{ending}", files | {f"layer{ending}": lambda: source}, Path(folder))
        elif source.is_zip and not is_workbook(source):
            with listed(source) as files:
                names = [name for name in files if PurePosixPath(name).suffix.lower() in _STARTS]
                yield [layer for i, name in enumerate(names) for layer in _layers(name, files, Path(folder, str(i)))]
        else:
            yield []


def _layers(name: str, files: Files, folder: Path) -> list[GisLayer]:
    import pyogrio

    main, ending = files[name](), PurePosixPath(name).suffix.lower()
    by_name = {file.lower(): read for file, read in files.items()}
    companions = {suffix: by_name.get(name.lower().removesuffix(ending) + suffix) for suffix in _COMPANIONS[ending]}
    if not main.data.startswith(_STARTS[ending]):
        raise InputError(f"{main.label}: is not the kind of file that its name says. Export it again.")
    if absent := [suffix for suffix in (".shx", ".dbf") if suffix in companions and not companions[suffix]]:
        raise InputError(f"{main.label}: lacks its {in_a_row(absent)} file. Keep a shapefile's files together.")
    folder.mkdir(exist_ok=True)
    (copy := folder / f"layer{ending}").write_bytes(main.data)
    for suffix, read in companions.items():
        if read:
            copy.with_suffix(suffix).write_bytes(read().data)
    with _gdal(main.label):
        layers, listing = [], pyogrio.list_layers(copy)
        for layer, kind in listing:
            label = f"{main.label}, layer '{layer}'" if len(listing) > 1 else main.label
            facts = pyogrio.read_info(copy, layer=layer)
            layers.append(GisLayer(label, kind or "", list(facts["fields"]), partial(_read, copy, layer, label, facts)))
    return layers


def _read(copy: Path, layer: str, label: str, facts: Mapping[str, Any]) -> Features:
    from pyogrio import raw

    count = max(facts["features"], 0)
    check_counts(label, count, count * len(facts["fields"]))
    with _gdal(label):
        _, _, geometries, fields = raw.read(copy, layer=layer, datetime_as_string=True, max_features=count + 1)
    columns = [[_text(value) for value in field.tolist()] for field in fields]
    count = len(columns[0]) if columns else 0 if geometries is None else len(geometries)
    rows = [Row(i + 1, [column[i] for column in columns]) for i in range(count)]
    shapes = decoded([None] * count if geometries is None else geometries.tolist())
    undefined = "undefined" in (facts["crs"] or "undefined").lower()[:60]
    return Features(label, list(facts["fields"]), rows, shapes, "" if undefined else facts["crs"])


def _text(value: object) -> str:
    """A column of whole numbers with gaps comes as one of floats."""
    if isinstance(value, float):
        return "" if value != value else cell_text(int(value) if value.is_integer() and abs(value) < 1e15 else value)
    return cell_text(value)


@contextmanager
def _gdal(label: str) -> Iterator[None]:
    with warnings.catch_warnings():
        # It warns of versions and extensions, which do not matter here.
        warnings.simplefilter("ignore")
        try:
            yield
        except Exception as error:  # Its errors share no type.
            cause = "its text is in another code page than it says" if isinstance(error, UnicodeError) else "damaged"
            raise InputError(f"{label}: cannot be read as a map's layer ({cause}). Export it again.") from None
