"""The report and the live page in a real browser, opened as files with no server."""

import base64
import io
import json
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
def test_a_stopped_page_follows_the_resumed_run_and_its_time_limit(page, endless):
    run, folder = endless
    page.clock.install()
    page.goto((folder / "report.html").as_uri())
    run.terminate()
    expect(page.locator("#banner")).to_contain_text(re.compile("Stopped.*kraichnan-gpu resume", re.DOTALL))
    run.wait()
    with subprocess.Popen([PROGRAM, "resume", folder, "--max-wall-time", "100"], env=ONE_THREAD) as resumed:
        try:
            expect(page.locator("#banner")).to_contain_text(re.compile(r"Time left: \d+ s to --max-wall-time"))
        finally:
            resumed.kill()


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
        movie, findings = (page.locator(part).first.bounding_box() for part in ("#movie", "p.finding"))
        assert (movie["y"] < 400 and findings["x"] > movie["x"] + movie["width"]) == (width == 1400)

    def downloaded(label):
        with page.expect_download() as download:
            page.locator("#scalar_spectrum").get_by_role("link", name=label).click()
        return download.value.path()

    assert downloaded("SVG").read_bytes() == (finished / "figures/scalar_spectrum.svg").read_bytes()
    drawn = pd.read_csv(downloaded("data")).query("name == 'measured'")["E_θ(k)"]
    np.testing.assert_allclose(drawn, np.load(finished / "stats/scalar_spectrum.npy")[:-1], rtol=1e-6)


def test_every_figure_links_to_its_file_and_its_data(page, finished):
    page.goto((finished / "report.html").as_uri())
    links = page.locator("figure").evaluate_all(
        "all => all.map(figure => [...figure.querySelectorAll('a')].map(link => link.getAttribute('href')))"
    )
    assert all(len(pair) == 2 for pair in links)
    assert all(link.startswith("data:") or (finished / link).exists() for pair in links for link in pair)


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """Compressible flows with a gradient and tracers, two seeds each, under a long name."""
    folder = tmp_path_factory.mktemp("sweep") / ("a-long-name-" * 6)
    flags = "--n 128 --compressibility 0,0.4 --gradient 1,0 --tracers 400 --members 2 --dt 0.01 --t-end 30"
    flags += " --t-average 6 --fit-window 0.3,1 --scheme remap --device cpu --seeds 2 --base-seed 1"
    subprocess.run([PROGRAM, "sweep", *flags.split(), "--out", folder], check=True, timeout=300)
    return folder


def stored(folder, name):
    return json.loads((folder / f"figures/{name}.json").read_text(encoding="utf-8"))


def compressible_run(sweep):
    return next(sweep.glob("*compressibility0.4"))


def test_a_phone_opens_with_the_findings_and_the_next_step(page, sweep):
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto((compressible_run(sweep) / "report.html").as_uri())
    headlines = page.locator(".gist strong")
    assert headlines.all_inner_texts() == page.locator("p.finding > strong").all_inner_texts() != []
    for part in (headlines.last, page.locator(".next pre").first):
        expect(part).to_be_in_viewport(ratio=1, timeout=1000)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_nothing_is_cut_off_on_a_laptop(page, sweep, finished):
    page.set_viewport_size({"width": 1280, "height": 800})
    for folder in (sweep, compressible_run(sweep), finished):
        page.goto((folder / "report.html").as_uri())
        spare = page.locator(".table, pre, html").evaluate_all("all => all.map(it => it.scrollWidth - it.clientWidth)")
        assert len(spare) > 2 and max(spare) <= 1


def test_a_sweeps_live_page_knows_its_time_limit_and_its_axis(page, tmp_path):
    flags = "--n 64 --scheme remap --k-f 1,2 --compressibility 0,0.1,0.2 --t-end 1e6 --fit-window 0.4,1 --seed 1"
    flags += " --t-average 10 --device cpu --max-wall-time 100"
    with subprocess.Popen([PROGRAM, "sweep", *flags.split(), "--out", tmp_path / "sweep"]) as sweep:
        try:
            wait_for(tmp_path / "sweep/report.html")
            page.goto((tmp_path / "sweep/report.html").as_uri())
            drawing = page.locator("#effective_delta4 img").get_attribute("src", timeout=90_000)
            assert "compressibility ℘" in base64.b64decode(drawing.split(",")[1]).decode()
            expect(page.locator("tr", has_text="running").first.locator("td").nth(3)).to_have_text(re.compile(r"\d s"))
        finally:
            sweep.terminate()


def test_a_sweep_leads_to_every_seed_and_back(page, sweep):
    page.goto((sweep / "report.html").as_uri())
    links = page.locator("td a").evaluate_all("all => all.map(link => link.href)")
    assert sorted(set(links)) == sorted(report.as_uri() for report in sweep.glob("*/report.html"))
    page.get_by_role("link", name="run 2").first.click()
    expect(page.locator("header .about").first).to_contain_text("repeat2")
    page.get_by_role("link", name="The whole sweep").click()
    expect(page).to_have_url((sweep / "report.html").as_uri())


def test_a_sweep_is_plotted_against_what_it_varied_and_its_data_is_plain(page, sweep):
    page.goto((sweep / "report.html").as_uri())
    tables = {}
    for link in page.locator("a[download$='.csv']").all():
        text = base64.b64decode(link.get_attribute("href").split(",")[1]).decode()
        assert "{" not in text and "measured:" not in text
        tables[link.get_attribute("download")] = pd.read_csv(io.StringIO(text))
    for name in ("effective_delta4.csv", "effective_zeta2.csv", "kappa_eff.csv"):
        assert list(tables[name].query("name == 'measured'")["compressibility ℘"]) == [0, 0.4]
    assert set(tables["effective_delta4.csv"]["name"]) == {"measured", "ideal: zero modes"}


def test_a_legend_names_only_what_is_drawn(page, sweep):
    """Outside the legend, a drawing has a mark of each colour that the legend shows."""
    colours = """() => {
        const edge = 4 * 660, sets = [new Set(), new Set()];
        for (const mark of document.querySelectorAll("polyline, circle")) {
            const colour = mark.getAttribute(mark.getAttribute("fill") == "none" ? "stroke" : "fill");
            sets[+(mark.getBBox().x > edge)].add(colour);
        }
        return sets.map(set => [...set]);
    }"""
    run = compressible_run(sweep)
    for file in run.glob("figures/*.svg"):
        page.goto(file.as_uri())
        drawn, listed = page.evaluate(colours)
        assert set(listed) <= set(drawn) and (listed or "field" in stored(run, file.stem)), file.name
        ends = page.locator("text").evaluate_all("all => all.map(text => text.getBoundingClientRect().right)")
        assert max(ends) <= float(page.locator("svg").get_attribute("width")), file.name
    along, across, _ = stored(run, "skewness")["series"]
    assert (along["label"], across["label"]) == ("along G", "across G") and along["colour"] != across["colour"]


def test_a_verdict_follows_from_the_numbers_beside_it(page, sweep):
    judged = 0
    for report in sweep.glob("*/report.html"):
        page.goto(report.as_uri())
        for finding in page.locator("p.finding").all():
            gaps = np.abs(np.array(re.findall(r"gap of (\S+)% ± (\S+?)%", finding.inner_text()), float))
            if len(gaps) and "Not yet" not in finding.inner_text():
                judged += 1
                verdict = finding.get_attribute("class").split()[1]
                assert (verdict == "good") == (gaps.max() <= 10) or verdict == "doubtful"
                assert verdict != "doubtful" or any(gaps[:, 0] > 2.5 * gaps[:, 1])
    assert judged >= 2
    page.goto((compressible_run(sweep) / "report.html").as_uri())
    expect(page.locator("#clustering figcaption")).to_contain_text(re.compile(r"Here D is .* against .*gap of"))
    expect(page.locator("#pair_dispersion figcaption")).to_contain_text("no test of it")
    expect(page.get_by_text("2 if they are spread evenly")).to_be_visible()
