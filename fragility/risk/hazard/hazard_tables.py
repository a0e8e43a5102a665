"""The layouts of hazard tables, as rates of exceedance at rising intensities."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from fragility.risk.hazard.hazard_points import HazardPoints
from sampling.errors import Effect, InputError, warn
from sampling.files.numerals import marks_shown, readings, settle
from sampling.files.quantities import factor, kind_of, quantity
from sampling.files.tables.headers import TableColumn
from sampling.files.tables.table import Table
from sampling.files.tables.vocabulary import BRIDGE_ID, measure_in, unit_in
from sampling.motions.measures import IntensityMeasure
from sampling.units import Floats, Integers

COLUMNS = {
    "return_period": TableColumn("rp tr return_period_years mean_return_period 重現期 回歸期", "yr", minor=True),
    "annual_rate": TableColumn(
        "rate annual_frequency afe mafe annual_rate_of_exceedance exceedance_rate "
        "mean_annual_rate mean_annual_frequency annual_frequency_of_exceedance",
        "/yr",
        minor=True,
    ),
    "annual_probability": TableColumn("aep annual_exceedance_probability annual_poe", "ratio", minor=True),
    "probability": TableColumn("poe probability_of_exceedance exceedance_probability", "ratio", minor=True),
    "probability_in_50_years": TableColumn(
        "probability_of_exceedance_in_50_years poe_in_50_years poe_50_years poe_50yr poe_50", "ratio", minor=True
    ),
    "years": TableColumn("investigation_time exposure_time", "yr", minor=True),
    "id": BRIDGE_ID,
    "site": TableColumn("site_id site_name custom_site_id name station location", minor=True),
    "statistic": TableColumn("kind stat statistics agg curve_type curve type", minor=True, names_statistics=True),
    "quantile": TableColumn("fractile percentile", minor=True, names_statistics=True),
    "realisation": TableColumn("realization rlz rlz_id branch", minor=True, names_statistics=True),
    "ground": TableColumn("site_class vs30 ground_type site_designation", minor=True),
    "measure": TableColumn("imt intensity_measure", minor=True),
}
HOW_OFTEN = "return_period|annual_rate|annual_probability|probability_in_50_years|probability"
_INTENSITY = re.compile(r"im|iml|intensity|level|acc(el(eration)?)?|ground[ _]motion|ag|value", re.IGNORECASE)
_RETURN_PERIOD = re.compile(r"(rp|tr|t)?[ _=-]*(\d[\d,]*)[ _-]*(y|yrs?|years?|a)?", re.IGNORECASE)
# Probabilities printed to seven figures say nothing of the rate this near to 1.
_CERTAIN = 1 - 1e-6
# Those by which maps are usually drawn.
_MAPPED = {0.01, 0.02, 0.05, 0.1, 0.2, 0.22, 0.39, 0.4, 0.5, 0.63, 0.81}
_STRONGEST_LOWEST_G = 5.0
_FREQUENT = 0.005
_TINY = 1e-12


@dataclass(frozen=True)
class HazardTableLayout:
    """`names` are those of the columns that may hold curves, and `unnamed` gives the measure of any that names none.

    `bad_cells` gathers a sentence on each value that is left out.
    """

    table: Table
    names: Mapping[int, str]
    unnamed: Callable[[], str]
    bad_cells: list[str] = field(default_factory=list)

    @property
    def is_long(self) -> bool:
        """Whether it has a row for each level, and not for each site."""
        return any(column in self.table for column in HOW_OFTEN.split("|"))

    def by_level(self, sites: list[Integers]) -> dict[str, list[HazardPoints]]:
        """Each site's curve, by measure, from a table with a row for each level. `sites` holds the rows of each."""
        table, rates, by_measure = self.table, self._row_rates(), dict[str, list[HazardPoints]]()
        for place, cell in self.names.items():
            named = measure_in(cell)
            rest, unit = unit_in(named[1] if named else cell)
            if not (named or _INTENSITY.fullmatch(rest)):
                continue
            listed = {text: (measure_in(text) or (text, ""))[0] for text in table.texts("measure")}
            row_measures = np.array(
                [named[0] if named else listed[text] or self.unnamed() for text in table.texts("measure")]
            )
            for measure in dict.fromkeys(row_measures.tolist()):
                if measure in by_measure:
                    raise InputError(f"{table.label}: has two columns of {measure}. Keep that of the mean hazard.")
                levels = self._intensities(table.where(row_measures == measure), place, measure, unit)
                values = np.full(len(row_measures), np.nan)
                values[row_measures == measure] = levels
                of_measure = (rows[row_measures[rows] == measure] for rows in sites)
                by_measure[measure] = [
                    HazardPoints(int(site[0]), values[rows], rates[rows], self._is_mapped(rates[rows]))
                    for site, rows in zip(sites, of_measure, strict=True)
                ]
        if not by_measure:
            raise InputError(f"{table.label}: has no column of intensity. Name one as 'PGA (g)' or 'Sa(1.0) (g)'.")
        return by_measure

    def _is_mapped(self, rates: Floats) -> bool:
        """Probabilities that start frequent, and stay level or reach 0, were computed at chosen intensities."""
        if "return_period" in self.table or "annual_rate" in self.table:
            return "return_period" in self.table
        return not (rates > _FREQUENT).any() or (bool(rates.all()) and len(set(rates.tolist())) == len(rates))

    def by_site(self, wanted: Integers) -> dict[str, list[HazardPoints]]:
        """Each site's curve, by measure, from the `wanted` rows of a table with a row for each site."""
        table = bare = self.table.where(np.isin(np.arange(len(self.table.rows)), wanted))
        if mapped := list(self._mapped_columns()):
            return self._maps(table, wanted, mapped)
        names = {place: re.sub(r"(?i)^poe[-_]", "", cell) for place, cell in self.names.items()}
        parted = {place: measure_in(name) or (None, name) for place, name in names.items()}
        named = {place: measure for place, (measure, _) in parted.items()}
        header_levels = {place: level for place, (_, rest) in parted.items() if (level := quantity(rest)).values}
        marks = marks_shown(names[place] for place in header_levels)
        measures = {named[place] for place in header_levels}
        if len(header_levels) < 2 or len(measures) > 1:
            raise InputError(
                f"{table.label}: needs two or more columns that are named by intensities of one measure, as 0.1 for "
                "annual rates or poe-0.1 for probabilities, or by return periods, as PGA_475. Or give a column "
                "return_period."
            )
        measure = measures.pop() or self.unnamed()
        levels = np.array([settle(level.values, marks or {"."}) for level in header_levels.values()], dtype=float)
        probable = any(self.names[place].lower().startswith("poe") for place in header_levels)
        for place in header_levels:
            table = table.taking(place, f"how often that {measure} is exceeded", "ratio")
        values = np.column_stack([table.numbers_or_faults(table.header[place])[0] for place in header_levels])
        steps, known = np.diff(values[:, np.argsort(levels)]), values[values >= 0]
        timed = self._years() and not re.search(r"(?i)\brates?\b|frequenc", table.comment)
        if not probable and levels.min() >= 10 and (steps > 0).sum() > (steps < 0).sum():
            warn(
                f"{table.label}: its columns are taken for return periods in years, and its values for {measure}. If "
                "that is wrong, name the columns as docs/rating.md shows.",
                Effect.MISLEADS,
            )
            columns = [
                (place, measure, 1 / years, level.unit)
                for (place, level), years in zip(header_levels.items(), levels, strict=True)
            ]
            return self._maps(bare, wanted, columns)
        if not probable and _is_map(levels, values[(values >= 0).all(axis=1)]):
            raise InputError(
                f"{table.label}: looks like a hazard map, with intensities under probabilities. "
                "Name its columns by return periods, as PGA_475, or give hazard curves."
            )
        levels *= [self._scale(level.unit, measure) for level in header_levels.values()]
        if levels.min() <= 0 or len(set(levels)) < len(levels):
            raise InputError(f"{table.label}: its columns must be named by distinct intensities above 0. Correct them.")
        if levels.min() > _STRONGEST_LOWEST_G:
            raise InputError(
                f"{table.label}: its lowest level is {levels.min():g} {IntensityMeasure.named(measure).unit}, which no "
                "earthquake "
                "reaches. If the levels are in gal or percent of g, write the unit after each, as '49 gal'."
            )
        if timed and not probable:
            warn(
                f"{table.label}: names an investigation_time, so its values are taken as probabilities in that time. "
                "Remove that line if they are annual rates."
            )
            probable = True
        if not probable and known.size and _FREQUENT < known.min() <= known.max() <= 1:
            warn(
                f"{table.label}: its values are read as annual rates, and none is rarer than {1 / known.min():.0f} "
                "years. If they are probabilities, give it a first line with investigation_time=50.",
                Effect.MISLEADS,
            )
        what, most = ("a probability", 1.0) if probable else ("a rate", np.inf)
        values = np.column_stack([self._numbers(table, table.header[place], what, 0, most) for place in header_levels])
        rates = rate_of(values, self._required_years()) if probable else values
        return {measure: [HazardPoints(row, levels, rates[i], False) for i, row in enumerate(wanted.tolist())]}

    def _mapped_columns(self) -> Iterator[tuple[int, str, float, str]]:
        """The place, measure, rate and unit of each column such as PGA_475, RP475, PGA-0.1 or 0.1~PGA."""
        for place, cell in self.names.items():
            named = measure_in(cell)
            rest = named[1] if named else cell
            for text, unit in ((rest, ""), unit_in(rest)):
                if (years := _RETURN_PERIOD.fullmatch(text)) and (named or years[1] or years[3]):
                    if (period := float(years[2].replace(",", ""))) >= 1:
                        yield place, named[0] if named else self.unnamed(), 1 / period, unit
                        break
                elif named and self._years() and 0 < (chance := readings(text).get(".", 0)) < 1:
                    yield place, named[0], float(rate_of(np.array(chance), self._years())), unit or "usual"
                    break

    def _maps(
        self, table: Table, rows: Integers, columns: list[tuple[int, str, float, str]]
    ) -> dict[str, list[HazardPoints]]:
        by_measure = defaultdict(list)
        for place, measure, rate, unit in columns:
            unit = usual_unit(measure) if unit == "usual" else unit
            by_measure[measure].append((rate, self._intensities(table, place, measure, unit)))
        curves = {}
        for measure, maps in by_measure.items():
            rates, levels = np.array([rate for rate, _ in maps]), np.column_stack([levels for _, levels in maps])
            curves[measure] = [HazardPoints(row, levels[i], rates, True) for i, row in enumerate(rows.tolist())]
        return curves

    def _intensities(self, table: Table, place: int, measure: str, unit: str) -> Floats:
        table = table.taking(place, measure, usual_unit(measure), unit)
        return self._numbers(table, table.header[place], "an intensity") * unit_of(measure)

    def _numbers(self, table: Table, column: str, what: str, least: float = 0.0, most: float = np.inf) -> Floats:
        """NaN where a cell is empty or is not `what` it should be."""
        (values, faults), texts = table.numbers_or_faults(column), table.texts(column)
        bad = ~((values >= least) & (values <= most))
        for row in np.flatnonzero(bad).tolist():
            why = faults[row] or f"is not {what}"
            cell = f"'{texts[row][:30]}' {why}" if texts[row] else "an empty cell"
            self.bad_cells.append(f"{table.row_word} {table.rows[row].line}, column {table.name(column)}: {cell}")
        return np.where(bad, np.nan, values)

    def _scale(self, unit: str, measure: str) -> float:
        usual = usual_unit(measure)
        unit = unit or self.table.usual_units.get(kind_of(usual) or "", usual)
        if (scale := factor(unit, usual)) is None:
            raise InputError(
                f"{self.table.label}: '{unit}' in its header is not a known unit of {measure}. Use {usual}."
            )
        if self.table.account:
            self.table.account.enter(self.table.label, "its levels", measure, f"in {unit}")
        return scale * unit_of(measure)

    def _row_rates(self) -> Floats:
        table = self.table
        column = next(column for column in HOW_OFTEN.split("|") if column in table)
        if column == "annual_rate":
            return self._numbers(table, column, "a rate")
        if column == "return_period":
            return 1 / self._numbers(table, column, "above 0", _TINY)
        chances = self._numbers(table, column, "a probability. Write 10% or 0.1", 0.0, 1.0)
        if column != "probability":
            return rate_of(chances, 1.0 if column == "annual_probability" else 50.0)
        years = self._numbers(table, "years", "above 0", _TINY) if "years" in table else self._required_years()
        return rate_of(chances, years)

    def _years(self) -> float:
        match = re.search(r"(?i)investigation[ _]time\W*(\d+\.?\d*)|in (\d+) y(?:ea)?rs", self.table.comment)
        return float(match[1] or match[2]) if match else 0.0

    def _required_years(self) -> float:
        if not self._years():
            raise InputError(
                f"{self.table.label}: does not say in how many years its probabilities hold. "
                "Give it a first line with investigation_time=50, or a column of years."
            )
        return self._years()


def unit_of(measure: str) -> float:
    """The factor from the usual unit of hazard files to the measure's own."""
    return 0.01 if measure == "PGV" else 1.0


def usual_unit(measure: str) -> str:
    return "cm/s" if measure == "PGV" else IntensityMeasure.named(measure_named(measure, "a hazard table")).unit


def measure_named(name: str, place: object) -> str:
    try:
        return IntensityMeasure.named(parted[0] if (parted := measure_in(name)) and not parted[1] else name).name
    except ValueError as error:
        raise InputError(f"{place}: {error}.") from None


def _is_map(levels: Floats, values: Floats) -> bool:
    """Shaking grows more slowly than it becomes rare, so a map read as a curve is flatter than any curve."""
    if not (set(levels) <= _MAPPED and values.size and values.min() > _FREQUENT):
        return False
    return bool(np.median(values.max(axis=1) / values.min(axis=1)) < (levels.max() / levels.min()) ** 0.9)


def rate_of(chances: Floats, years: float | Floats) -> Floats:
    """The annual rates of events with these chances in so many years. That of a certain one is infinite."""
    return np.where(chances >= _CERTAIN, np.inf, -np.log1p(-np.minimum(chances, _CERTAIN)) / years)
