"""The report and the live page in a real browser, opened as files with no server."""

import os
import re
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

PROGRAM = os.environ.get("KRAICHNAN_GPU", Path(__file__).resolve().parents[2] / "target" / "debug" / "kraichnan-gpu")
RUN = [PROGRAM, "--n", "32", "--scheme", "remap", "--device", "cpu", "--seed", "1"]
# Windows allows no angle brackets in a name.
NAME = "`a` _{b} &amp; #θ" + (" <img src=x onerror=alert(1)>" if os.name == "posix" else "")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
ONE_THREAD = {**os.environ, "RAYON_NUM_THREADS": "1"}
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    # Where there is no Chromium, an installed Google Chrome serves.
    which = {"executable_path": program} if program else {"channel": "chrome"}
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(**which, args=QUIET, chromium_sandbox=not is_root)


@pytest.fixture
def page(browser):
    context = browser.new_context(viewport={"width": 1400, "height": 600}, offline=True)
    page, faults = context.new_page(), []
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
    yield page
    context.close()
    assert faults == []


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished") / NAME
    subprocess.run([*RUN, "--t-end", "60", "--movie", "0.2", "--out", folder], check=True, timeout=120)
    return folder


def wait_for(file):
    deadline = time.monotonic() + 60
    while not file.exists() and time.monotonic() < deadline:
        time.sleep(0.02)


@pytest.fixture
def endless(tmp_path):
    """A run that will not end by itself, and its folder."""
    folder = tmp_path / NAME
    with subprocess.Popen(
        [*RUN, "--t-end", "1e6", "--checkpoint-every", "1e4", "--out", folder], env=ONE_THREAD
    ) as run:
        wait_for(folder / "report.html")
        yield run, folder
        run.kill()


def assert_it_loads_nothing_more(page):
    """The page's clock must be the test's."""
    page.evaluate("window.loads = 0; loadCopy = () => new Promise(() => window.loads++); undefined")
    page.clock.run_for(30_000)
    assert page.evaluate("window.loads") == 0


def test_an_open_page_follows_its_run_through_a_kill_to_its_report(page, endless):
    run, folder = endless
    page.clock.install()
    page.goto((folder / "report.html").as_uri())
    page.evaluate("window.wasNeverReloaded = true")
    flatness, progress = page.locator("#flatness"), page.locator("#banner .detail")
    expect(flatness).to_be_visible()
    expect(page.locator("header .about").first).to_have_text(str(folder))

    page.evaluate("document.querySelector('#norms').scrollIntoView(); scrollBy(0, 40)")
    page.evaluate("getSelection().selectAllChildren(document.querySelector('#norms h3'))")
    place = page.locator("#norms").bounding_box()["y"]
    assert place < 100 < page.evaluate("scrollY")
    expect(progress).not_to_have_text(progress.inner_text())
    assert page.locator("#norms").bounding_box()["y"] == pytest.approx(place, abs=1)
    assert page.evaluate("getSelection().toString()") == "Norm of θ in time"
    expect(page.get_by_text("Gone silent.")).to_be_hidden()

    run.kill()
    run.wait()
    # The run's last page may still be on its way, and would count as news.
    page.evaluate("""() => new Promise((unchanged) => {
        const load = loadCopy;
        let count = 0;
        loadCopy = () => (++count == 2 && unchanged(), load());
    })""")
    page.clock.fast_forward(3600_000)
    expect(page.get_by_text("Gone silent.")).to_be_visible()

    resume = [PROGRAM, "resume", folder, "--t-end", "30", "--movie", "0.2"]
    subprocess.run(resume, check=True, timeout=120, env=ONE_THREAD)
    expect(page.get_by_text("What to run next")).to_be_attached()
    expect(page.locator("#banner")).to_have_count(0)
    assert page.locator("#norms").bounding_box()["y"] == pytest.approx(place, abs=1)
    assert page.evaluate("window.wasNeverReloaded")
    expect(page.locator("#movie button")).to_have_text("Pause")
    assert_it_loads_nothing_more(page)


@pytest.mark.skipif(os.name != "posix", reason="Windows has no signal that stops a child gently")
def test_a_page_stops_with_its_run(page, endless):
    run, folder = endless
    page.clock.install()
    page.goto((folder / "report.html").as_uri())
    run.terminate()
    expect(page.locator("#banner")).to_contain_text(re.compile("Stopped.*kraichnan-gpu resume", re.DOTALL))
    assert_it_loads_nothing_more(page)


def test_the_analysis_of_a_killed_run_follows_its_resume(page, tmp_path):
    folder = tmp_path / "run"
    with subprocess.Popen([*RUN, "--t-end", "1e6", "--checkpoint-every", "0.2", "--out", folder]) as run:
        wait_for(folder / "stats/time.npy")
        run.kill()
    subprocess.run([PROGRAM, "analyze", folder], check=True, timeout=120)
    page.clock.install()
    page.goto((folder / "report.html").as_uri())
    expect(page.get_by_text("To go on to the end")).to_be_visible()
    assert subprocess.run([PROGRAM, "resume", folder, "--max-wall-time", "0.1"], check=False).returncode == 3
    page.clock.fast_forward(10_000)
    expect(page.locator("#banner")).to_contain_text("Stopped.")


def test_the_movie_plays_pauses_and_scrubs_to_each_stored_frame(page, finished):
    page.clock.install()
    page.goto((finished / "report.html").as_uri())
    slider, button = page.locator("#movie input"), page.locator("#movie button")
    expect(slider).not_to_have_value("0")
    button.click()
    paused_at = slider.input_value()
    page.clock.run_for(200)
    assert slider.input_value() == paused_at

    frames = [np.load(file)[::-1].ravel() for file in sorted((finished / "movie").iterdir())]
    read = "canvas => [...canvas.getContext('2d').getImageData(0, 0, 32, 32).data]"
    for shown in (0, 17, len(frames) - 1):
        button.click()
        slider.fill(str(shown))
        expect(button).to_have_text("Play")
        red, _, blue, _ = np.reshape(page.locator("#movie canvas").evaluate(read), (-1, 4)).T
        likeness = [np.corrcoef(red - blue, frame)[0, 1] for frame in frames]
        assert np.argmax(likeness) == shown and max(likeness) > 0.9
    expect(page.locator("#movie output")).to_have_text(re.compile(r"t = 60\.0"))


def test_a_report_works_alone_at_any_width(page, finished, tmp_path):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    alone = Path(shutil.copy(finished / "report.html", tmp_path))
    page.goto(alone.as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [alone.as_uri()]
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert "`" not in page.locator("main").inner_text().replace(str(finished), "").replace(NAME, "")
    expect(page.locator(".lead pre").first).to_be_visible()
    expect(page.locator("footer pre")).to_contain_text("config.toml")

    figures = page.locator("section figure").evaluate_all("all => all.map(figure => figure.id)")
    listed = page.locator("nav a").evaluate_all("all => all.map(link => link.hash.slice(1))")
    assert len(figures) > 15 and [name for name in listed if not name.startswith("section-")] == figures
    for width in (400, 1400):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        movie, findings = (page.locator(part).first.bounding_box() for part in ("#movie", ".finding"))
        assert movie["y"] < 400 and (findings["x"] > movie["x"] + movie["width"]) == (width == 1400)

    def downloaded(label):
        with page.expect_download() as download:
            page.locator("#scalar_spectrum").get_by_role("link", name=label).click()
        return download.value.path()

    assert downloaded("SVG").read_bytes() == (finished / "figures/scalar_spectrum.svg").read_bytes()
    drawn = pd.read_csv(downloaded("data")).query("name == 'measured'")["E_{θ}(k)"]
    np.testing.assert_allclose(drawn, np.load(finished / "stats/scalar_spectrum.npy")[:-1], rtol=1e-6)


def test_every_figure_links_to_its_file_and_its_data(page, finished):
    page.goto((finished / "report.html").as_uri())
    links = page.locator("figure").evaluate_all(
        "all => all.map(figure => [...figure.querySelectorAll('a')].map(link => link.getAttribute('href')))"
    )
    assert all(len(pair) == 2 for pair in links)
    assert all(link.startswith("data:") or (finished / link).exists() for pair in links for link in pair)
