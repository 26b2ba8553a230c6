"""Reports as a real browser lays them out, on a phone and on paper. Skipped where there is no Chromium or Chrome."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from swarmlang.output.report import to_html
from tests.support.results import result_of

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "chrome"))), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="needs Chromium or Chrome")

PHONE, PAPER = 360, 703  # pixels; A4 is that wide between the report's margins
DATES = [f"2025-10-{day:02}" for day in range(1, 32)]
NAMES = ["Ana Lindqvist", "Bo", "<img src=x onerror=alert(1)>", *(f"Nurse {k}" for k in range(9))]
PEOPLE = f"dim Person = {{{', '.join(map(json.dumps, NAMES))}}}\n"
SHIFTS = ["Early", "Late", "Night", "off"]
PLANS = {
    "rota": (
        'dim Day = "2025-10-01".."2025-10-31" dim Shift = {"Early", "Late", "Night", "off"} '
        "var x: (Person, Day) -> Shift",
        {"x": {name: {date: SHIFTS[(k + d) % 4] for d, date in enumerate(DATES)} for k, name in enumerate(NAMES)}},
    ),
    "timetable": (
        "dim Period = 0..29 dim Room = 1..2 var x: Person -> Period var y: Person -> Room "
        "minimize sum(x[p] // 6 for p in Person)",
        {"x": {name: 2 * k for k, name in enumerate(NAMES)}, "y": {name: 1 + k % 2 for k, name in enumerate(NAMES)}},
    ),
    "seating": ("dim Table = 1..3 var x: Person -> Table", {"x": {name: 1 + k % 3 for k, name in enumerate(NAMES)}}),
    "layout": (
        f"dim Desk = 1..12 param x[Desk] = {[0, 3, 6] * 4} param y[Desk] = {sorted([0, 1, 2, 3] * 3)} "
        "var z: permutation Person -> Desk",
        {"z": {name: k for k, name in enumerate(NAMES, 1)}},
    ),
}
# The reports allow no scripts, so a page around them does the measuring.
MEASURE = """<script>onload = () => {
  const found = {};
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, plan = page.querySelector("figure"), all = s => [...plan.querySelectorAll(s)];
    for (const each of all(".scroll")) each.scrollLeft = 9999;
    const box = element => element.getBoundingClientRect(), boxes = all("rect").map(box);
    const meet = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    found[frame.name] = {
      width: page.documentElement.scrollWidth,
      top: box(plan).top,
      text: plan.textContent,
      images: page.images.length,
      names: all("tbody th").map(each => box(each).left),
      overlaps: boxes.filter(a => boxes.some(b => meet(a, b))).length,
      spilt: all(".box text").filter(each => box(each).width > box(each.parentNode.children[1]).width).length,
      colours: [...new Set(all("td:has(abbr)").map(each => getComputedStyle(each).backgroundColor))],
    };
  }
  document.body.textContent = JSON.stringify(found);
}</script>"""


def browse(folder, page, *options):
    (folder / "page.html").write_text(page, encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", "--hide-scrollbars", f"--user-data-dir={folder}/profile"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [BROWSER, *flags, *options, (folder / "page.html").as_uri()]
    return subprocess.run(command, check=True, capture_output=True, encoding="utf-8", timeout=300).stdout


@pytest.fixture(scope="module")
def reports():
    return {name: to_html(result_of(PEOPLE + text, plan)) for name, (text, plan) in PLANS.items()}


@pytest.fixture(scope="module")
def measured(reports, tmp_path_factory):
    frames = [
        f'<iframe name="{name} {width}" width="{width}" height="640" srcdoc="{html.escape(page)}"></iframe>'
        for name, report in reports.items()
        for width, page in ((PHONE, report), (PAPER, report.replace("@media print", "@media all")))
    ]
    dumped = browse(tmp_path_factory.mktemp("browser"), MEASURE + "".join(frames), "--dump-dom")
    return json.loads(html.unescape(re.search("<body>(.*)</body>", dumped, re.DOTALL)[1]))


@pytest.mark.parametrize("width", [PHONE, PAPER])
@pytest.mark.parametrize("name", PLANS)
def test_the_plan_is_on_the_first_screen_and_the_page_is_no_wider(measured, name, width):
    page = measured[f"{name} {width}"]
    assert page["width"] <= width and page["top"] < 320
    assert all(person in page["text"] for person in NAMES) and not page["images"]


def test_names_stay_in_view_while_a_rota_scrolls(measured):
    page = measured[f"rota {PHONE}"]
    assert len(page["names"]) >= len(NAMES) and min(page["names"]) >= 0 and len(page["colours"]) >= len(SHIFTS)


def test_the_boxes_of_a_floor_plan_hold_their_text_and_do_not_touch(measured):
    page = measured[f"layout {PAPER}"]
    assert (page["overlaps"], page["spilt"]) == (0, 0)


def test_a_months_rota_prints_on_one_sheet_of_a4_before_the_appendix(reports, tmp_path):
    browse(tmp_path, reports["rota"], f"--print-to-pdf={tmp_path}/rota.pdf")
    sheets = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", (tmp_path / "rota.pdf").read_bytes())
    assert len(sheets) == 2 and all(abs(int(w) - 595) <= 1 and abs(int(h) - 842) <= 1 for w, h in sheets)
