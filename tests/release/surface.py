"""Records the surface of the installed bridge-fragility, one entry a line: `python surface.py surfaces/COMMIT.txt`."""

import sys
import tempfile
from pathlib import Path

import declared
import every_command
import observed


def record(folder: Path) -> set[str]:
    every_command.prepare(folder)
    found = {*declared.names(), *declared.commands(), *declared.input_keys(), *observed.spectrum()}
    found |= {*observed.examples(folder / "examples"), *observed.input_columns(folder / "columns")}
    for name, outcome in every_command.run_all(folder):
        found.update(observed.outputs(name, outcome))
    return found


def breaks(released: set[str], present: set[str]) -> list[str]:
    """Entries may be added and not removed. A requirement is the reverse, unless its owner is new too."""
    gone = [f"gone: {entry}" for entry in released - present if ": requires " not in entry]
    added = (entry for entry in present - released if ": requires " in entry)
    return sorted(gone + [f"new: {entry}" for entry in added if entry.partition(": ")[0] in released])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        entries = sorted(record(Path(temporary)))
    Path(sys.argv[1]).write_text("\n".join(entries) + "\n", encoding="utf-8")
