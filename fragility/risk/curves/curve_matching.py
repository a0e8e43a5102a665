"""Gives each bridge the most specific curves that its row allows."""

import difflib
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fragility.risk.curves import hazus
from fragility.risk.curves.bridge_curves import BridgeCurves
from fragility.risk.curves.curve_library import Library, Variant
from fragility.risk.hazard.site_hazard import LOG_MIDDLES
from fragility.risk.inventory.assets import OTHER_STRUCTURE
from fragility.risk.inventory.columns import PARAMETERS
from fragility.risk.inventory.descriptions import own_study_reasons
from fragility.risk.inventory.inventory import Inventory
from fragility.risk.inventory.notes import QUOTING, Notes, assumed, cautioned, rejected, used
from fragility.risk.inventory.structure_codes import codes_of
from fragility.risk.inventory.words import affirmed, says, words_of
from sampling.errors import Effect, in_a_row, warn
from sampling.files.tables.headers import heading
from sampling.units import Flags, Floats, Integers

# The built-in library and Hazus's come last.
_USER_LIBRARIES = slice(None, -2)
OWN_STUDY = "It needs a study of its own"
_WIDE = 1.0
# How often each intensity occurs, near enough to tell which of two bridges is the weaker.
_USUAL_HAZARD = 1 / (0.1 + np.exp(LOG_MIDDLES)) ** 2
# The column of the class with design rules whose curves a row gets.
DESIGNED_AS = "designed_as"
NO_CLASS = (
    "it has neither a bridge_class nor a structure_kind and structure_type. Add one of them, or give --default-class"
)


def parameters_of(libraries: Sequence[Library]) -> set[str]:
    surrogates = filter(None, (library.as_built.surrogate for library in libraries))
    return {f.parameter for surrogate in surrogates for kind in surrogate.kinds for f in kind.features if not f.equals}


def with_coded_types(inventory: Inventory, libraries: Sequence[Library]) -> Inventory:
    """The inventory with item 43 of the rows that give it only as their class."""
    codes = _codes_as_classes(inventory, libraries)
    coded = ~np.isnan(codes) & np.isnan(codes_of(inventory))
    return inventory.with_columns(
        structure_kind=np.where(coded, codes // 100, inventory.numbers("structure_kind")),
        structure_type=np.where(coded, codes % 100, inventory.numbers("structure_type")),
    )


def names_no_class(inventory: Inventory, libraries: Sequence[Library]) -> Flags:
    """The rows that have neither curves under their own id, nor a class."""
    unnamed = (inventory.texts("bridge_class") == "") | ~np.isnan(_codes_as_classes(inventory, libraries))
    return np.asarray(unnamed & ~_has_curves_by_id(inventory, libraries))


def classify(inventory: Inventory, libraries: Sequence[Library], default_class: str | None) -> Inventory:
    """Fills in the class of each bridge that has no curves under its own id.

    A row keeps what it is DESIGNED_AS, unless the user has curves for its class in Hazus.
    """
    classes, needed = inventory.texts("bridge_class"), ~_has_curves_by_id(inventory, libraries)
    users = {text for text in set(classes) if find_class(libraries[_USER_LIBRARIES], text)}
    kinds, open_rows = inventory.texts(OTHER_STRUCTURE), names_no_class(inventory, libraries)
    no_bridge = needed & (kinds != "") & np.array([text not in users for text in classes])
    inventory = inventory.noting(
        rejected(no_bridge, [kind and hazus.NO_BRIDGE.format(kind) for kind in kinds]), used(needed, "bridge_class")
    )
    by_hazus, notes = hazus.classify(inventory, open_rows)
    by_hazus[(by_hazus == "") & (own_study_reasons(inventory) != "")] = hazus.OTHER_CLASS
    classes[open_rows] = by_hazus[open_rows]
    of_user = np.isin(classes, [text for text in set(classes) if text and find_class(libraries[_USER_LIBRARIES], text)])
    designed_as = np.where(needed & ~of_user, inventory.texts(DESIGNED_AS), "")
    classes, notes = np.where(classes == "", designed_as, classes), notes.without(np.flatnonzero(designed_as != ""))
    unknown = needed & (classes == "")
    if default_class:
        notes += assumed(unknown, f"bridge_class = {default_class}")
        classes[unknown] = default_class
    else:
        notes += rejected(unknown, NO_CLASS)
    return inventory.with_columns(bridge_class=classes, class_unknown=unknown, **{DESIGNED_AS: designed_as}).noting(
        notes
    )


def _codes_as_classes(inventory: Inventory, libraries: Sequence[Library]) -> Floats:
    """SimCenter's files give the inventory's three-digit structure type as the class. It is NaN in other rows."""
    classes = inventory.texts("bridge_class")
    coded = [text for text in set(classes) if re.fullmatch(r"\d{3}(\.0)?", text) and not find_class(libraries, text)]
    return np.array([float(text) if text in coded else np.nan for text in classes])


def attach_curves(inventory: Inventory, libraries: Sequence[Library]) -> tuple[list[BridgeCurves], Notes]:
    """Curves named by a bridge's id come first, then its class in the first library that has it."""
    by_id, wanted = _has_curves_by_id(inventory, libraries), defaultdict(list)
    designed = inventory.texts(DESIGNED_AS) != ""
    columns = map(inventory.texts, ("id", "bridge_class", "connection"))
    for row, (name, given, connection) in enumerate(zip(*columns, strict=True)):
        if row not in inventory.notes.reasons and not designed[row]:
            wanted[(name, "") if by_id[row] else (given, connection.lower())].append(row)
    matched = [_match(inventory, np.array(rows), libraries, *names) for names, rows in wanted.items()]
    bridge_curves = [bridges for groups, _ in matched for bridges in groups]
    for library in libraries[_USER_LIBRARIES]:
        if not any(bridges.library is library for bridges in bridge_curves):
            names = ", ".join(list(library.as_built.classes)[:5]) or "none for all four damage states"
            warn(
                f"No bridge uses the curves of {library.label}. A bridge's id or class must be a name there: {names}.",
                Effect.MISLEADS,
            )
    return bridge_curves, sum((notes for _, notes in matched), Notes())


def needing_own_study(inventory: Inventory, bridge_curves: Sequence[BridgeCurves]) -> np.ndarray:
    """By row, why a bridge that has Hazus's curves is beyond a screening. It is empty for the others."""
    by_hazus = [bridges.rows for bridges in bridge_curves if bridges.library.label == hazus.LABEL]
    return np.where(
        np.isin(np.arange(len(inventory)), np.concatenate([[], *by_hazus])), own_study_reasons(inventory), ""
    )


def _has_curves_by_id(inventory: Inventory, libraries: Sequence[Library]) -> Flags:
    names = {name for library in libraries[_USER_LIBRARIES] for name in library.as_built.classes}
    return inventory.table["id"].isin(names).to_numpy()


def find_class(libraries: Sequence[Library], given: str) -> tuple[Library, str] | None:
    for library in libraries:
        names = library.as_built.classes
        alike = [given] if given in names else [name for name in names if heading(name) == heading(given)]
        if len(alike) == 1:
            return library, alike[0]
    return None


def _match(
    inventory: Inventory, rows: Integers, libraries: Sequence[Library], given: str, connection: str
) -> tuple[list[BridgeCurves], Notes]:
    if (located := find_class(libraries, given)) is None:
        names = [name for library in libraries for name in library.as_built.classes]
        close = difflib.get_close_matches(given.upper(), names, n=1)
        cure = f"Did you mean {close[0]}?" if close else f"Use {_built_in_names(libraries)}, or give --curves"
        return [], rejected(rows, f"there are no curves for its class '{given[:40]}'. {cure}")
    (library, name), notes = located, Notes()
    variant = library.as_built
    whole = variant.classes[name][0]
    known = variant.connections(whole.bridge_class) or {kind.connection for kind in variant.kinds(name)}
    known = {whole.connection} if whole.connection else known
    if connection and known:
        connection, notes = _connection(rows, variant, name, known, connection)
    if f"{name}.{connection}" in variant.classes:
        name = f"{name}.{connection}"
    elif len(known) > 1:
        notes += assumed(rows, f"the class's mix of {in_a_row(sorted(known))}, for want of connection")
    # A spectral twin is used where it can be, and a bridge that cannot use it gets a caution of its own.
    preferred = (library.spectral or library).as_built.classes.get(name, variant.classes[name])
    if max(curve.dispersion for curve in preferred) > _WIDE:
        notes += cautioned(
            rows, "its curves are so wide that weak shaking seems to damage it, which may overstate its loss"
        )
    is_hazus = library.label == hazus.LABEL
    factors, of_factors = hazus.factors(inventory, rows, name) if is_hazus else (np.ones((len(rows), 4)), Notes())
    alike, of_parameters = _by_parameters(inventory, BridgeCurves(rows, name, library, variant, factors))
    for why in set(reasons := own_study_reasons(inventory)[rows] if is_hazus else ()) - {""}:
        notes += cautioned(rows[reasons == why], f"{why}, which is beyond a screening. {OWN_STUDY}", covered=True)
    return alike, notes + of_factors + of_parameters


def _built_in_names(libraries: Sequence[Library]) -> str:
    built_in, (first, *_, last) = libraries[-2].as_built.classes, libraries[-1].as_built.classes
    return f"{', '.join(name for name in built_in if '.' not in name)} or {first} to {last}"


def _connection(rows: Integers, variant: Variant, name: str, known: set[str], text: str) -> tuple[str, Notes]:
    """The one of the class's connections that the text affirms, or else the first to collapse."""
    meant = [candidate for candidate in known if heading(candidate) == heading(text)]
    meant = meant or [candidate for candidate in known if says(affirmed(text), re.escape(words_of(candidate)))]
    if len(meant) == 1:
        return meant[0], used(rows, "connection")

    as_a_class = variant.classes[name]
    weakest = min(sorted(known), key=lambda member: variant.classes.get(f"{name}.{member}", as_a_class)[-1].median)
    why = f"its connection is taken as {weakest}, because {name} has {' or '.join(sorted(known))}"
    return weakest, used(rows, "connection") + cautioned(rows, f"{why}{QUOTING}{text[:30]}')")


def _weakest_value(bridges: BridgeCurves, parameter: str, ends: Floats) -> float:
    """That end of a parameter's range at which a bridge of this class is the likelier to collapse."""
    pair = replace(bridges.take(np.zeros(2, dtype=np.intp)), parameters={parameter: ends})
    return float(ends[np.argmax(pair.damage().system[:, -1] @ _USUAL_HAZARD)])


def _by_parameters(inventory: Inventory, bridges: BridgeCurves) -> tuple[list[BridgeCurves], Notes]:
    """Bridges of which the same parameters are known go through the surrogate together."""
    kinds, groups, notes = bridges.variant.kinds(bridges.name), [], Notes()
    features = [feature for kind in kinds for feature in kind.features if not feature.equals]
    values = {f.parameter: inventory.numbers(PARAMETERS.get(f.parameter, f.parameter))[bridges.rows] for f in features}
    for feature in features:
        column = PARAMETERS.get(feature.parameter, feature.parameter)
        notes += used(bridges.rows, column)
        if (faulty := inventory.unreadable(column)[bridges.rows] & np.isnan(values[feature.parameter])).any():
            weakest = _weakest_value(bridges, feature.parameter, np.array([feature.lower, feature.upper]))
            values[feature.parameter][faulty] = weakest
            notes += assumed(
                bridges.rows[faulty], f"{column} = {weakest:.3g}, to be safe, since its cell cannot be read"
            )
        notes += cautioned(
            bridges.rows[feature.outside(values[feature.parameter])],
            f"its {column} is outside the range analysed, so it has the curves of the nearest value within",
        )
    for key, column in PARAMETERS.items():
        for fixed in {kind.fixed[key] for kind in kinds if key in kind.fixed}:
            differs = np.abs(inventory.numbers(column)[bridges.rows] - float(fixed)) > 0.25 * (float(fixed) or np.inf)
            notes += used(bridges.rows, column) + cautioned(
                bridges.rows[differs],
                f"its curves are for {column} = {fixed:g}, as in every bridge analysed, so its limits are wider",
                covered=column == "spans",
            )
    if not values:
        return [bridges], notes
    patterns, pattern_of_row = np.unique(~np.isnan(np.column_stack(list(values.values()))), axis=0, return_inverse=True)
    for number, pattern in enumerate(patterns):
        given = {
            key: column_values for (key, column_values), known in zip(values.items(), pattern, strict=True) if known
        }
        alike = replace(bridges, parameters=given).take(pattern_of_row == number)
        for kind in kinds if given else ():
            notes += cautioned(
                alike.rows[alike.prediction(kind).unusual], "no bridge analysed combines such parameters"
            )
        groups.append(alike)
    return groups, notes
