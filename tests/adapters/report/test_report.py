"""The report, in a real browser with no network."""

import os
import re
import shutil

import pytest
from builders import DATE, sidecar
from playwright.sync_api import expect, sync_playwright

import gtfs_deadhead
from gtfs_deadhead.adapters.report.background import Background

MARKUP = '<b>C</b></script><img src=x onerror="window.hacked=1">'
TILES = "https://tiles.invalid/{z}/{x}/{y}.png?key=k"
SELECTED_POINTS = (
    "id => document.querySelector(id).data.find(t => t.name === 'Selected run').x.length"
)
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    # Painting without a pretended GPU, and starting without the address bar's pages, are quicker.
    "--disable-gpu",
    "--disable-smooth-scrolling",
    # Without the last three features, and with the flag below, Plotly is not parsed over again.
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,"
    "BackForwardCache,RenderDocument,ScriptStreaming",
    "--js-flags=--no-enable-lazy-source-positions",
]


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    """One tab serves every test."""
    names = os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("no Chromium on PATH or in $CHROMIUM")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        page = browser.new_context(offline=True).new_page()
        page.plotly = tmp_path_factory.mktemp("tab") / "plotly.js"
        page.on("pageerror", lambda error: page.errors.append(error))
        page.route(
            "http*://**", lambda route: (page.asked_for.append(route.request.url), route.abort())
        )
        yield page


@pytest.fixture
def show(tab, tmp_path):
    """Opens a result's report. Afterwards, no script may have failed."""
    tab.errors, tab.asked_for = [], []

    def move_plotly_out(file):
        """Compiling Plotly takes seconds, and Chromium does it only once if it has one address."""
        before, _, rest = file.read_bytes().partition(b"<script>")
        plotly, end, after = rest.partition(b"</script>")
        if not tab.plotly.exists():
            tab.plotly.write_bytes(plotly)
        file.write_bytes(before + f'<script src="{tab.plotly.as_uri()}">'.encode() + end + after)

    def open_report(result, width=1280, as_written=False, **background):
        result.write(tmp_path / "out", **background)
        file = tmp_path / "out/report.html"
        if not as_written:
            move_plotly_out(file)
        tab.set_viewport_size({"width": width, "height": 720})
        tab.emulate_media(media="null")
        tab.goto(file.as_uri())
        tab.wait_for_selector("body[data-drawn]")
        return tab

    yield open_report
    assert tab.errors == []


def test_a_run_is_picked_out_on_the_map_the_diagram_and_the_tables(line, show):
    page = show(line.trip("t1", "cdef", "06:00").trip("t2", "def", "06:10").timed("depot d a"))
    expect(page.locator("header")).to_contain_text("6.0")
    assert page.evaluate(SELECTED_POINTS, "#map") == 0
    toolbar, legend = (page.locator(f"#map .{c}").bounding_box() for c in ("modebar", "legend"))
    assert toolbar["y"] + toolbar["height"] <= legend["y"]

    # A click on the map lists the runs that overlap there.
    page.locator("#map").scroll_into_view_if_needed()
    box = page.locator('#map .scatterlayer path.point[style*="opacity: 0"]').nth(4).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=50)
    expect(page.locator("#runs-here button")).to_have_text(["pull-out-t1", "pull-out-t2"])
    page.select_option("#run-select", "")
    page.wait_for_function(f"({SELECTED_POINTS})('#map') === 0")

    page.select_option("#run-select", "pull-out-t1")
    # The depot, then the two ends of each of two sections.
    page.wait_for_function(f"({SELECTED_POINTS})('#map') === 5")
    page.wait_for_function(f"({SELECTED_POINTS})('.diagram .js-plotly-plot') > 0")
    expect(page.locator('#map path.js-line[style*="rgb(213, 94, 0)"]').first).to_be_attached()
    expect(page.locator("tr.selected").first).to_contain_text("pull-out-t1")
    page.locator("#runs").get_by_role("button", name="pull-out-t2").click()
    expect(page.locator("#run-detail")).to_contain_text("trip t2")
    assert page.asked_for == []


def test_a_line_across_longitude_180_is_drawn_in_one_piece_on_a_background_typed_in(line, show):
    for stop, lon in zip(
        line.tables["stops"], (179.98, 179.99, 180, -179.99, -179.98, -179.97), strict=True
    ):
        stop["stop_lon"] = lon
    page = show(line.trip("t", "ef", "06:00").plan("depot d a"))
    west, east = page.evaluate("document.getElementById('map').layout.xaxis.range")
    assert 0.05 < 360 * (east - west) < 0.5

    page.check("#background")
    expect(page.locator("#credit")).to_contain_text("Give the address")
    page.fill("#tile-url", TILES)
    page.fill("#tile-attribution", "Example Maps")
    assert page.asked_for == []
    page.keyboard.press("Tab")
    # The fixture answers every request with a failure.
    expect(page.locator("#credit")).to_contain_text("Example Maps The server sent no map.")
    assert all(
        re.fullmatch(r"https://tiles\.invalid(/\d+){3}\.png\?key=k", u) for u in page.asked_for
    )


def test_markup_stays_text_and_a_background_given_beforehand_waits_for_the_reader(line, show):
    line.tables["stops"][2]["stop_name"] = MARKUP
    plan = line.trip("t", "cdef", "06:00").timed("depot <i>d</i> a capacity=3", "turnback k c")
    page = show(plan, tile_url=TILES.replace("tiles", "maps"), tile_attribution=MARKUP)
    for place in ("#map", ".diagram", "#runs"):
        expect(page.locator(place).first).to_contain_text(MARKUP)
    expect(page.locator("#capacity-chart")).to_contain_text("<i>d</i>")
    assert page.evaluate("window.hacked") is None
    expect(page.locator("img")).to_have_count(0)

    assert page.asked_for == []
    tile = '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>'
    page.route(
        "https://maps.invalid/**", lambda r: r.fulfill(body=tile, content_type="image/svg+xml")
    )
    with page.expect_response("https://maps.invalid/**") as answer:
        page.check("#background")
    # The line lies on the equator, from 10 to 10.045 degrees east.
    zoom, x, y = map(int, re.findall(r"\d+", answer.value.url))
    assert (360 * x / 2**zoom - 180, y / 2**zoom) == pytest.approx((10, 0.5), abs=0.1)
    expect(page.locator("#map image").first).to_be_attached()
    expect(page.locator("#credit")).to_have_text(f"Background: {MARKUP}")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--tile-url", "https://tiles.invalid/map.png"], "hold {z}, {x} and {y}"),
        (["--tile-url", TILES], "needs --tile-attribution"),
        (["--tile-attribution", "Us"], "Give that too"),
    ],
)
def test_a_faulty_background_is_refused_before_planning(cli, tmp_path, flags, words):
    status, printed = cli("plan", "no-feed", "no-sidecar", "--out", tmp_path, *flags)
    assert (status, words in printed) == (2, True)


def test_a_whole_day_shows_its_stock_and_conflicts_and_on_paper_every_run(line, show):
    line.trip("t", "cba", "06:00").trip("u", "cdef", "20:00")
    plan = line.timed("depot d a not_before=06:00", "turnback k f", scope="day")
    page = show(plan)
    expect(page.locator(".alarm")).to_contain_text("1 run")
    expect(page.locator("#stock-chart .js-plotly-plot")).to_have_count(1)
    expect(page.locator(".diagram .legend")).to_contain_text("Conflict")

    page.pdf(page_ranges="1")
    page.emulate_media(media="print")
    expect(page.locator("#diagrams")).to_be_hidden()
    figures = page.locator("#printed-diagrams figure")
    # t lasts until 06:04, the midday trips from 12:00 to 12:50, and u from 20:00 to 20:06.
    assert [sorted(each.locator(".label").all_text_contents()) for each in figures.all()] == [
        ["Conflict 1", "in t", "out t"],
        ["in L-0", "out L-0"],
        ["in u", "out u"],
    ]
    expect(figures.first).to_contain_text(plan.conflicts.message[0])
    expect(page.locator("#printed-days svg")).to_be_visible()


def test_each_day_type_of_a_period_has_its_map_diagrams_and_runs(feed, show):
    feed.stops(a=0, b=1, c=2, d=3).tables["calendar"].clear()
    feed.service("week", "20260302", "20260308", "1111100")
    feed.service("sat", "20260302", "20260308", "0000010")
    feed.both_ways("abcd", service_id="week").trip("w", "bcd", "06:00", service_id="week")
    feed.trip("s0", "abcd", "07:00", service_id="sat").trip("s", "cd", "07:20", service_id="sat")
    table = sidecar("depot d a")
    period = gtfs_deadhead.plan_dates(feed.write(), table, until="08:00", jobs=1)
    page = show(period, tile_url=TILES, tile_attribution="Us")
    expect(page.locator("#runs")).to_contain_text("pull-out-w")
    with page.expect_event("load"):
        page.get_by_role("link", name="B", exact=True).click()
    page.wait_for_selector("body[data-drawn]")
    expect(page.locator("#runs")).not_to_contain_text("pull-out-w")
    expect(page.locator("#day-select")).to_have_value("2026-03-07")
    expect(page.locator("#day-choice")).to_be_in_viewport()
    expect(page.locator("#tile-url")).to_have_value(TILES)
    page.locator("#runs button").last.click()
    expect(page.locator("#run-detail")).to_contain_text("to Station c")
    # The depot, then the two ends of each of two sections.
    page.wait_for_function(f"({SELECTED_POINTS})('#map') === 5")
    page.wait_for_function(f"({SELECTED_POINTS})('.diagram .js-plotly-plot') > 0")
    with page.expect_event("load"):
        page.select_option("#day-select", index=0)
    expect(page.locator("#runs")).to_contain_text("pull-out-w")


def test_a_period_s_study_has_the_charts_and_the_map(line, show):
    table = sidecar("depot d f", "turnback ka a", "turnback kb b in_use=no")
    feed = line.trip("t", "cdef", "06:00").write()
    page = show(gtfs_deadhead.what_if_dates(feed, table, "2026-03-02:2026-03-04", jobs=1))
    # Turning at b and not at a saves 2 km on each of three dates.
    expect(page.locator("#openings-chart")).to_contain_text("6 km")
    expect(page.locator("#openings-chart")).to_contain_text("km saved over the period")
    expect(page.locator("#map")).to_contain_text("Station c")


def test_the_tables_of_runs_give_names_for_ids(line):
    plan = line.trip("t", "cdef", "06:00").plan(
        "depot d1 d name=East~yard", "turnback k b name=Spur"
    )
    page = plan._files(Background())["report.html"].decode()
    assert "<td>East yard</td><td>Spur</td>" in page


def test_the_page_as_written_is_drawn_offline_and_no_wider_than_a_phone(line, show):
    line.tables["stops"][2]["stop_name"] = "International Airport Terminals 2 and 3 Interchange"
    plan = line.trip("t", "cdef", "06:00").timed(
        "depot d a capacity=3", "turnback k f", scope="day"
    )
    page = show(plan, width=390, as_written=True)
    assert (page.asked_for, page.locator("script[src]").count()) == ([], 0)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator(".diagram .nsewdrag").first.bounding_box()["width"] > 390 / 2


def test_relinked_days_stand_level_with_today_s_and_claim_no_saving(feed, show):
    # Today each train ends at the far depot. Swapped at b, both come home.
    feed.stops(a=0, b=1, c=2).trip("x1", "ab", "06:00", block="x").trip(
        "x2", "bc", "06:10", block="x"
    )
    feed.trip("y1", "cb", "06:00", block="y").trip("y2", "ba", "06:10", block="y")
    feed.trip("z1", "cb", "09:00", block="z").trip("z2", "bc", "09:10", block="z")
    feed.trip("w1", "ab", "09:00", block="w").trip("w2", "ba", "09:10", block="w")
    rows = "depot west a", "depot east c", "turnback ka a", "turnback kb b", "turnback kc c"
    page = show(feed.plan(*rows, scope="day", relink=True))
    today, relinked = page.locator("#days-chart .js-plotly-plot").evaluate_all(
        "plots => plots.map(({layout: {yaxis}, data}) => "
        "[Object.fromEntries(yaxis.ticktext.map((id, i) => [id[0], yaxis.tickvals[i]])), "
        "data.at(-1).x.length > 0])"
    )
    assert (today[0]["x"], today[0]["y"]) == (relinked[0]["x"], relinked[0]["y"])
    assert (today[1], relinked[1]) == (False, True)
    # Each of four blocks needs only its depot's exit of 0.5 km, twice. No real plan is given.
    expect(page.locator(".lead")).to_contain_text(re.compile("run 4.0 km .*no saving is claimed"))
    expect(page.locator("header")).to_contain_text("Today's blocks run")
    expect(page.locator("#totals")).not_to_contain_text("saved")


@pytest.mark.parametrize("today", ["turnback ka a", "turnback ka a in_use=no"])
def test_a_study_has_both_charts_even_with_no_plan_today(line, show, today):
    table = sidecar("depot d f headway_min=5", today, "turnback kb b in_use=no")
    page = show(gtfs_deadhead.what_if(line.trip("t", "cdef", "06:00").write(), table, date=DATE))
    expect(page.locator("#openings-chart")).to_contain_text("kb")
    expect(page.locator("#windows-chart .js-plotly-plot")).to_have_count(1)
