"""`fragility rate` with a plan, on made-up inventories of 2,000 and 20,000 bridges, beside the Hong Kong study.

Half the bridges go through the surrogate, each with values of its own. Every bridge is offered up to six measures.
"""

import json
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from common import command_seconds, options, study_seconds
from playwright.sync_api import sync_playwright


def inventory(count, rng):
    classes = rng.choice(["MSSB", "MSCB", "HWB17", "HWB10"], count, p=[0.4, 0.4, 0.1, 0.1])
    known = np.where(rng.random(count) < 0.625, 1.0, np.nan)
    columns = {
        "id": [f"B{i}" for i in range(count)],
        "name": [f"第{i}號橋" for i in range(count)],
        "bridge_class": classes,
        "connection": np.where(classes == "MSCB", rng.choice(["pot", "monolithic", ""], count), ""),
        "lon": rng.uniform(113.9, 114.3, count).round(5),
        "lat": rng.uniform(22.2, 22.5, count).round(5),
        "replacement_cost": rng.lognormal(18, 0.8, count).round(-3),
        "ground_type": rng.choice(list("ABCDE"), count),
        "pier_height_m": known * rng.uniform(7, 14, count).round(2),
        "steel_ratio": known * rng.uniform(0.015, 0.03, count).round(4),
        "skew_deg": rng.integers(0, 50, count),
    }
    return pd.DataFrame(columns)


def answers(report):
    """Milliseconds until the page has drawn itself again, in headless Chromium."""
    actions = {
        "budget": "byId('budget').value = 150; byId('budget').oninput()",
        "select": "byId('bridges').querySelector('td button').click()",
        "sort": "byId('bridges').querySelectorAll('th button')[3].click()",
        "find": "byId('filter').value = 'B19'; byId('filter').oninput()",
        "zoom": "byId('closer').click()",
    }
    drawn = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
    with sync_playwright() as playwright:
        page, milliseconds = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(), {}
        for name, action in {"open": "", **actions}.items():
            start = time.perf_counter()
            page.evaluate(f"{action}; {drawn}") if action else (page.goto(report.as_uri()), page.evaluate(drawn))
            milliseconds[name] = round(1000 * (time.perf_counter() - start))
    return milliseconds


if __name__ == "__main__":
    given = options(__doc__, out="")
    reference, first = study_seconds(given.records), None
    print(f"The Hong Kong study: {reference:.1f} s")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(given.out or scratch)
        command_seconds("init", "hk-portfolio", folder, "--overwrite")
        retrofits = folder / "retrofits.csv"
        retrofits.write_text("".join(line for line in retrofits.read_text().splitlines(True) if "F09" not in line))
        for count in (2000, 20_000):
            table, out = inventory(count, np.random.default_rng(1)), folder / str(count)
            table.to_csv(folder / "bridges.csv", index=False)
            plan = "--retrofits", retrofits, "--budget", round(0.01 * table["replacement_cost"].sum())
            seconds, memory = command_seconds("rate", folder / "bridges.csv", *plan, "--out", out, "--overwrite")
            first = first or seconds
            gap, size = json.loads((out / "run.json").read_text())["plan_gap"], (out / "report.html").stat().st_size
            print(
                f"{count} bridges: {seconds:.1f} s, {seconds / reference:.3f} of the study, {seconds / first:.1f} "
                f"times the first, {memory:.0f} MB, plan within {gap:.1g} of the best, report {size / 1e6:.1f} MB"
            )
            print(answers(out / "report.html"), flush=True)
