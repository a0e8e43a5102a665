"""The report of a rating, in a real browser."""

import shutil

import pytest
from helpers import rate_quietly
from playwright.sync_api import sync_playwright

import fragility

HOSTILE = "</script><img src=x onerror=alert(1)>&amp;"


@pytest.fixture
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("no Chromium is installed to open the report in")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def test_the_report_sorts_and_selects_offline_and_without_an_error(browser, tmp_path):
    fragility.init_example("hk-portfolio", tmp_path)
    inventory = tmp_path / "bridges.csv"
    inventory.write_text(inventory.read_text(encoding="utf-8").replace("Quarry Road", HOSTILE), encoding="utf-8")
    files = {"retrofits": "retrofits.csv", "settings": "settings.toml", "network": "link.csv", "trips": "demand.csv"}
    result = rate_quietly(
        inventory, tmp_path / "out", budget=6e7, **{key: tmp_path / name for key, name in files.items()}
    )
    page, requests, errors = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: errors.append(what))
    page.goto((tmp_path / "out" / "report.html").as_uri())

    def ids():
        return page.locator("#bridges tbody td:nth-child(3)").all_inner_texts()

    assert not result.plan["repays_cost"].any()
    first, second = page.locator(".decision p").all_inner_texts()[:2]
    assert first.startswith("No measure on offer repays")
    assert second.startswith(f"{len(result.plan)} measure(s) only")
    assert "not an engineer's assessment" in page.locator("footer").inner_text()
    assert page.locator("#charts svg polyline").count() >= 4
    assert ids() == result.ranking["id"].tolist()
    page.get_by_role("button", name="id", exact=True).click()
    assert ids() == sorted(result.ranking["id"])
    page.get_by_role("button", name="days closed a year").click()
    assert ids() == result.ranking.sort_values("annual_days_closed")["id"].tolist()
    page.get_by_role("cell", name="F04", exact=True).last.click()
    assert page.locator("#detail h3").inner_text().endswith(f"F04 {HOSTILE}")
    assert page.locator("#curves polyline").count() == 4
    page.fill("#filter", "茶山")
    assert ids() == ["F05"]
    # That bridge stands a little north of the map's middle.
    box = page.locator("#map").bounding_box()
    page.locator("#map").click(position={"x": 0.375 * box["width"], "y": 0.24 * box["height"]})
    assert "F05" in page.locator("#detail h3").inner_text()
    assert (requests, errors) == ([page.url], [])
