"""The replay in a real browser. It needs Chromium and Firefox, with their drivers on the PATH."""

import os
import shutil

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

from yard_baselines import benchmark, replay, simulate
from yard_env import load_scenario

pytestmark = pytest.mark.browser

HOSTILE = "</script><img src=x onerror=alert(1)>"
SCENARIO = load_scenario(
    "terminal",
    time={"windows": 6},
    yard={"block_names": [[f"{row}{block}</script>" for block in "ABCDE"] for row in range(4)]},
)
POLICIES = {HOSTILE: "aw", "dispatch-beam": "dispatch-beam"}


def firefox():
    options = webdriver.FirefoxOptions()
    options.add_argument("--headless")
    program, driver = shutil.which("firefox"), shutil.which("geckodriver")
    if not (program and driver):
        pytest.skip("needs firefox and geckodriver on the PATH")
    options.binary_location = os.path.realpath(program)
    for setting in (
        "network.captive-portal-service.enabled",
        "network.connectivity-service.enabled",
    ):
        options.set_preference(setting, False)
    return webdriver.Firefox(options, webdriver.FirefoxService(driver))


def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or shutil.which("google-chrome") or ""
    flags = ["headless", "window-size=1400,1000", "disable-gpu", "disable-quic", "no-first-run"]
    flags += ["disable-background-networking", "disable-component-update", "disable-sync"]
    flags += ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    for flag in flags:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    driver = shutil.which("chromedriver")
    assert driver, "chromedriver is not on the PATH"
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


@pytest.fixture(scope="module", params=[chromium, firefox])
def browser(request):
    with request.param() as started:
        yield started


def errors(browser):
    """Only Chromium's driver hands out the console."""
    return browser.get_log("browser") if browser.name == "chrome" else []


def show(browser, file):
    """Open a page. Firefox's driver cannot see a page's constants, so they go into its window."""
    browser.get(file.as_uri())
    script = "Object.assign(window, { views, chart, element })"
    browser.execute_script("append(document.body, 'script', { text: arguments[0] })", script)


def resize(browser, width, height):
    """Give the page this much room, whatever the window's frame takes."""
    browser.set_window_size(width, height)
    inner = browser.execute_script("return [innerWidth, innerHeight]")
    browser.set_window_size(2 * width - inner[0], 2 * height - inner[1])


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("replay") / "day.html"
    replay(POLICIES, scenario=SCENARIO, out=path)
    return path


@pytest.fixture
def page(browser, file):
    browser.get("about:blank")
    resize(browser, 1_400, 900)
    show(browser, file)
    yield browser
    assert errors(browser) == []


def find(page, selector):
    return page.find_elements("css selector", selector)


def now(page):
    return float(find(page, "#slider")[0].get_property("value"))


def point_at(page, canvas, x, y):
    """Selenium counts from an element's middle."""
    size = canvas.size
    offset = round(x - size["width"] / 2), round(y - size["height"] / 2)
    return ActionChains(page, 0).move_to_element_with_offset(canvas, *offset)


def test_labels_stay_text_and_the_final_waits_are_the_benchmarks(page):
    days = benchmark(POLICIES, scenario=SCENARIO, days=1, workers=1).days
    cells = [cell.text for cell in find(page, "td")]
    assert cells[::4] == list(POLICIES) and not find(page, "img")
    assert cells[1::4] == [f"{day.weighted_wait:.2f}" for day in days]
    assert cells[3::4] == [str(day.transfers) for day in days]


@pytest.mark.parametrize(("number", "policy"), list(enumerate(POLICIES.values())))
def test_a_crane_is_drawn_where_its_track_says(page, number, policy):
    tracks = simulate(policy, scenario=SCENARIO).schedule.tracks
    script = f"""
        goTo(arguments[0]);
        const view = views[{number}];
        return view.drawn.filter((thing) => "crane" in thing).map((crane) => [
            (crane.y - view.y(0, 0.38)) / view.rowHeight + 1, (crane.x - view.x(0)) / view.bayWidth
        ]);
    """
    for time in range(0, 10_800, 431):
        own = (tracks[tracks.crane == crane + 1] for crane in range(SCENARIO.fleet.cranes))
        true = [[np.interp(time, one.time, one[key]) for key in ("row", "position")] for one in own]
        assert page.execute_script(script, time) == pytest.approx(np.array(true), abs=0.02)


def test_pointing_at_a_crane_or_a_truck_gives_its_facts(page):
    jobs = simulate("aw", scenario=SCENARIO).schedule.jobs
    job, canvas = jobs[jobs.wait.argmax()], find(page, "#yards canvas")[0]
    place = f"block {job.row - 1}{'ABCDE'[job.block - 1]}</script>, bay {job.bay}"
    for time, share, words in [
        (job.start + 1, 0.38, f"Crane {job.crane}\nhandling job {job.job} "),
        (job.start - 1, 0.84, "has waited"),
    ]:
        script = "const [t, row, at, share] = arguments; goTo(t);"
        script += "return [views[0].x(at), views[0].y(row, share)];"
        pixel = page.execute_script(script, float(time), int(job.row - 1), int(job.position), share)
        point_at(page, canvas, *pixel).perform()
        assert words in (facts := find(page, "#facts")[0].text) and place in facts


def test_keys_buttons_and_the_chart_move_the_clock(page):
    ActionChains(page).send_keys(Keys.RIGHT, Keys.RIGHT, Keys.RIGHT, Keys.LEFT).perform()
    assert now(page) == 3_600 and "window 3 of 6" in find(page, "#clock")[0].text
    find(page, "#play")[0].click()
    WebDriverWait(page, 20, 0.05).until(lambda _: now(page) > 3_610)
    ActionChains(page).send_keys(Keys.SPACE).perform()
    assert find(page, "#play")[0].text == "Play"
    x = page.execute_script("chart.canvas.scrollIntoView(false); return chart.x(9000)")
    point_at(page, find(page, "#chart")[0], x, 50).click().perform()
    assert now(page) == pytest.approx(9_000, abs=30)
    mark = find(page, "#marks button")[0]
    mark.click()
    assert mark.text.startswith(f"Window {now(page) / 1_800 + 1:.0f},")


def test_it_plays_in_a_notebooks_frame(browser, tmp_path):
    notebook = tmp_path / "notebook.html"
    cell = replay("aw", scenario=SCENARIO)._repr_html_()
    notebook.write_text(f'<!doctype html><meta charset="utf-8">{cell}', encoding="utf-8")
    browser.get(notebook.as_uri())
    browser.switch_to.frame(0)
    find(browser, "#forward")[0].click()
    assert now(browser) == 1_800 and errors(browser) == []


def test_going_back_while_it_plays_reaches_the_window_before(page):
    page.execute_script("goTo(5_500); element('speed').value = 10; setPlaying(true)")
    ActionChains(page).send_keys(Keys.LEFT).perform()
    assert 3_600 <= now(page) < 5_400
    find(page, "#back")[0].click()
    assert 1_800 <= now(page) < 3_600


def test_keys_reach_the_player_after_a_speed_is_picked_and_space_presses_a_button(page):
    page.execute_script("element('speed').focus()")
    ActionChains(page).send_keys(Keys.UP, Keys.RIGHT).perform()
    assert now(page) == 1_800 and find(page, "#speed")[0].get_property("value") == "10"
    ActionChains(page).send_keys(Keys.SPACE).perform()
    assert find(page, "#play")[0].text == "Pause"
    page.execute_script("setPlaying(false); goTo(0); element('forward').focus()")
    ActionChains(page).send_keys(Keys.SPACE).perform()
    assert now(page) == 1_800 and find(page, "#play")[0].text == "Play"


def test_each_row_shows_its_queue_and_its_waiting(page):
    jobs = simulate("aw", scenario=SCENARIO).schedule.jobs
    weight = np.array([SCENARIO.kinds[kind].weight for kind in jobs.kind])
    time = float(jobs.start[jobs.wait.argmax()] - 1)
    waits = (jobs.arrival <= time) & (time < jobs.start)
    minutes = weight * np.clip(time - jobs.arrival, 0, jobs.wait) / 60
    rows = (jobs.row == row for row in range(1, 5))
    true = [[f"{waits[own].sum()} waiting", f"{minutes[own].sum():.0f} min"] for own in rows]
    assert page.execute_script("goTo(arguments[0]); return views[0].rowTexts", time) == true


def test_a_marked_window_names_the_row_that_differs_most(page):
    text = find(page, "#marks li")[0].text
    opens = 1_800 * (int(text.split()[1].strip(",")) - 1)
    closes, by_row = opens + 1_800 if opens < 9_000 else np.inf, []
    for policy in POLICIES.values():
        jobs = simulate(policy, scenario=SCENARIO).schedule.jobs
        weight = np.array([SCENARIO.kinds[kind].weight for kind in jobs.kind])
        seconds = jobs.start.clip(opens, closes) - jobs.arrival.clip(opens, closes)
        by_row.append(np.bincount(jobs.row, weight * seconds, 5))
    assert f"Row {np.ptp(by_row, axis=0).argmax()} differs most" in text
    assert [one.text for one in find(page, "#legend li")] == list(POLICIES)


def test_an_idle_cranes_place_has_its_block_and_bay(page):
    script = "return [0, 35.4, 38, 44, 46].map((at) => positionText(1, at).replace(/<.*>/, ''))"
    assert page.execute_script(script) == [
        "row 2, block 1A, bay 1",
        "row 2, block 1A, bay 36",
        "row 2, in the lane after block 1A",
        "row 2, in the lane before block 1B",
        "row 2, block 1B, bay 1",
    ]


def test_the_address_keeps_the_moment_through_a_reload_and_going_back(page):
    find(page, "#forward")[0].click()
    WebDriverWait(page, 20, 0.05).until(lambda _: page.current_url.endswith("#t=1800"))
    page.refresh()
    assert now(page) == 1_800
    page.get("about:blank")
    page.back()
    assert now(page) == 1_800 and find(page, "#clock")[0].text.startswith("00:30:00")


YARDS_ARE_IN_VIEW = """
    const top = element("controls").getBoundingClientRect().bottom - 1;
    const boxes = views.map((view) => view.canvas.getBoundingClientRect());
    return boxes.every((box) => box.top >= top && box.bottom <= innerHeight + 1);
"""


def test_two_large_yards_fit_a_laptops_screen(browser, tmp_path):
    scenario = load_scenario("large", time={"windows": 2})
    replay(["eq", "aw"], scenario=scenario, out=tmp_path / "large.html")
    resize(browser, 1_366, 640)  # A screen of 768 pixels also holds the browser's bars.
    show(browser, tmp_path / "large.html")
    assert browser.execute_script(YARDS_ARE_IN_VIEW)


def test_on_a_phone_a_marked_window_brings_the_yards_back_and_scrolling_hides_the_facts(page):
    resize(page, 500, 700)  # Neither browser makes a narrower window.
    page.execute_script("scrollTo(0, document.body.scrollHeight)")
    assert not page.execute_script(YARDS_ARE_IN_VIEW)
    find(page, "#marks button")[0].click()
    assert page.execute_script(YARDS_ARE_IN_VIEW)
    crane = page.execute_script("const { x, y } = views[0].drawn[0]; return [x, y]")
    point_at(page, find(page, "#yards canvas")[0], *crane).perform()
    assert find(page, "#facts")[0].is_displayed()
    page.execute_script("scrollBy(0, 300)")
    WebDriverWait(page, 20, 0.05).until(lambda _: not find(page, "#facts")[0].is_displayed())


def test_it_shows_the_quay_cranes_and_the_broken_ones(browser, tmp_path):
    scenario = load_scenario("quay", time={"windows": 8}, breakdowns={"hours_between": 3})
    replay("aw", scenario=scenario, out=tmp_path / "quay.html")
    day = simulate("aw", scenario=scenario)
    show(browser, tmp_path / "quay.html")
    measures = [f"{day.summary[name]:.2f}" for name in ("turnaround", "quay_rate")]
    assert [cell.text for cell in find(browser, "td")][4:] == measures
    jobs, breakdowns = day.schedule.jobs, day.schedule.breakdowns.tolist()
    script = "goTo(arguments[0]); return views[0].drawn.filter((one) => one.state === 'trouble')"
    assert breakdowns
    for time in (start + 1 for _, start, _ in breakdowns):
        shown = browser.execute_script(f"{script}.map((one) => one.crane + 1)", time)
        assert shown == sorted(crane for crane, start, end in breakdowns if start <= time < end)
        lifts = ((jobs.quay_start <= time) & (time < jobs.quay_end)).sum()
        assert len(find(browser, ".quay .lifting")) == lifts
