"""The figures of a researcher's page, as SVG and PDF that a paper can take."""

import re
from typing import NamedTuple

from matplotlib.figure import Figure

from fragility.report.canvas import encoded


class Picture(NamedTuple):
    name: str
    svg: bytes
    pdf: bytes


class Gallery:
    """`files` holds each figure in both formats, by its place in the output folder."""

    def __init__(self) -> None:
        self.files: dict[str, str | bytes] = {}

    def add(self, title: str, figure: Figure) -> Picture:
        name = re.sub(r"\W+", "-", title.casefold()).strip("-")[-60:]
        while f"figures/{name}.svg" in self.files:
            name += "-2"
        picture = Picture(name, encoded(figure, "svg"), encoded(figure, "pdf"))
        self.files |= {f"figures/{name}.svg": picture.svg, f"figures/{name}.pdf": picture.pdf}
        return picture
