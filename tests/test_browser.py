"""The replay in a real browser. It needs Chromium or Chrome, with its driver on the PATH."""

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


@pytest.fixture(scope="module")
def browser():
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
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as started:
        yield started


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("replay") / "day.html"
    replay(POLICIES, scenario=SCENARIO, out=path)
    return path


@pytest.fixture
def page(browser, file):
    browser.get(file.as_uri())
    yield browser
    assert browser.get_log("browser") == []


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
    x = page.execute_script("return chart.x(9000)")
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
    assert now(browser) == 1_800 and browser.get_log("browser") == []
