"""Hazard tables, ShakeMaps and fields in the forms that users hold."""

import zipfile

import numpy as np
import pytest
from helpers import quietly, rate_quietly, write, write_curves, write_shakemap
from scipy.stats import norm

from fragility import FragilityWarning, InputError
from fragility.risk.hazard.ground_motion_fields import GroundMotionFields
from fragility.risk.hazard.hazard_curves import read_hazard
from fragility.risk.hazard.shakemap import ShakeMap
from fragility.risk.inventory.reading import read_inventory
from fragility.risk.settings import Sites


@pytest.fixture
def bridges(tmp_path):
    return write(tmp_path / "b.csv", "id,bridge_class,lon,lat", "a,A,114.1,22.4", "b,A,114.3,22.1")


def hazard(bridges, text, stated=None):
    return read_hazard([write(bridges.with_name("h.csv"), *text.split("|"))], stated, read_inventory(bridges), Sites())


@pytest.mark.parametrize(
    "text",
    [
        "lon,lat,Return period (years),PGA "
        "(g)|114.1,22.4,475,.1|114.3,22.1,475,.2|114.1,22.4,2475,.2|114.3,22.1,2475,.4",
        "id,return_period,pga_gal|b,475,196.133|b,2475,392.266|a,2475,196.133|a,475,98.0665",
        "id,Probability of exceedance in 50 years,PGA (%g)|a,10%,10|a,2%,20|b,10%,20|b,2%,40",
        "Intensities, units: g|lon,lat,PGA_475,PGA 2475yr|114.1,22.4,.1,.2|114.3,22.1,.2,.4",
        "# "
        "investigation_time=50.0|lon,lat,PGA-0.1,PGA-0.02,SA(1.0)-0.1,SA(1.0)-0.02|114.1,22.4,.1,.2,.1,.3|114.3,22.1,.2,.4,.1,.3",
    ],
    ids=["long", "by id", "probabilities", "wide", "OpenQuake's map"],
)
def test_a_table_of_return_periods_in_any_layout_runs_on_to_frequent_shaking(bridges, text):
    found = hazard(bridges, text).site_hazard("PGA")
    assert found.reference[found.site] == pytest.approx([0.1, 0.2], rel=0.002)
    assert found.at_rate(1 / 100)[found.site[0]] == pytest.approx(0.1 * (100 / 475) ** 0.42, rel=0.005)
    assert np.exp(found.given[found.site[0]]) == pytest.approx([0.1, 0.2], rel=1e-4)


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("return_period,PGA (g)|72,49|475,118|2475,271", InputError, "PGA of 49 g, which is not possible"),
        ("return_period,PGA (g)|72,.49|475,1.18|2475,2.71", FragilityWarning, "more than almost any site"),
        ("return_period,PGA (furlong)|72,.1|475,.2", InputError, "'furlong', which is not a known unit"),
        ("return_period,PGA|72,.1|475,.2", FragilityWarning, "states no unit"),
        ("return_period,PGA (g)|72,|475,.1|2475,.2", FragilityWarning, "1 cell, from line 2.*an empty cell"),
        ("site,return_period,pga_g|x,475,.1|x,2475,.2|y,475,.2", InputError, "several sites"),
        ("lon,lat,0.05,0.12,0.276|114.1,22.4,.5,.1,.02", FragilityWarning, "If they are probabilities"),
    ],
)
def test_an_unlikely_hazard_is_refused_or_questioned(bridges, text, kind, words):
    with pytest.raises(kind, match=words):
        hazard(bridges, text, "PGA")


@pytest.mark.parametrize("form", ["beside", "each zipped", "one zip", "folder", "named"])
def test_shakemap_4_keeps_its_deviations_in_a_second_file(tmp_path, form):
    text = write_shakemap(tmp_path / "grid.xml", 0.3, 0.6).read_text().replace("pctg", "%g")
    files = {
        "grid.xml": text.replace("STDPGA", "SVEL"),
        "uncertainty.xml": text.replace('"PGA', '"STDMMI').replace('"PSA', '"OTHER'),
    }
    for name, own in files.items():
        if "zip" in form:
            with zipfile.ZipFile(tmp_path / (f"{name}.zip" if "each" in form else "all.zip"), "a") as archive:
                archive.writestr(name, own)
        else:
            write(tmp_path / ("other.xml" if form == "named" and "unc" in name else name), own)
    path = tmp_path / {"each zipped": "grid.xml.zip", "one zip": "all.zip", "folder": ""}.get(form, "grid.xml")
    found = ShakeMap(path, tmp_path / "other.xml" if form == "named" else None, np.array([[114.1, 22.4]]))
    assert (found.site_hazard("PGA").reference[0], found.dispersion("PGA")[0]) == pytest.approx((0.3, 0.6))


def test_analysed_curves_meet_the_mean_of_a_shakemaps_two_components(tmp_path, bridges):
    curves, grid = write_curves(tmp_path / "c.json", A=(0.2, 0.4, 0.6, 0.8)), write_shakemap(tmp_path / "g.xml", 0.33)
    for kind, felt in (("imported", 0.33), ("analysis", 0.30)):
        curves.write_text(curves.read_text().replace("imported", kind))
        listed = rate_quietly(bridges, tmp_path / kind, curves=curves, shakemap=grid).tables["inspection"]
        assert listed["at_median_slight"][0] == pytest.approx(norm.cdf(np.log(felt / 0.2) / 0.5), abs=0.002)


def test_events_that_openquake_dropped_still_count(tmp_path):
    sites, place = write(tmp_path / "s.csv", "site_id,lon,lat", "0,114,22"), np.array([[114.0, 22.0]])
    fields = write(tmp_path / "g.csv", "event_id,site_id,gmv_PGA,gmv_MMI", "0,0,0.3,6", "3,0,0.3,6")
    with pytest.warns(FragilityWarning, match="2 of the events 0 to 3"):
        assert GroundMotionFields(fields, sites, None, None, place, 25).site_hazard("PGA").exceedance[0, 0] == 0.5
    with quietly():
        assert GroundMotionFields(fields, sites, None, 8, place, 25).site_hazard("PGA").exceedance[0, 0] == 0.25


def test_a_bad_value_in_the_fields_costs_only_its_site(tmp_path):
    sites = write(tmp_path / "s.csv", "site_id,lon,lat", "0,114,22", "1,115,22")
    fields = write(tmp_path / "g.csv", "event_id,site_id,gmv_PGA", "0,0,0.3", "0,1,0.3", "1,0,0.3", "1,1,nan")
    shaking = GroundMotionFields(fields, sites, None, 2, np.array([[114.0, 22], [115, 22]]), 25).site_hazard("PGA")
    assert (shaking.site.tolist(), shaking.reference[0]) == ([0, -1], pytest.approx(0.3))
    assert "g.csv, line 5" in shaking.notes_on(np.arange(2)).reasons[1]
