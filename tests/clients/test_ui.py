"""`recognizerctl ui` against the real daemon: its guards, and the page in headless Chromium."""

import http.client
import os
import shutil
import stat
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from recognizerd_client import Client
from recognizerd_client.ui.operations import OPERATIONS
from support import room
from support.daemon import Daemon, wait_until
from support.programs import RECOGNIZERCTL, SAMPLE, Background
from support.workstation import Workstation

MARKUP = "<img src=x onerror=document.title=1>"


def open_page(station, *arguments):
    command = [*RECOGNIZERCTL, "ui", "--runtime-dir", station.daemon.folder, *arguments]
    return Background(*command, env=station.env | {"BROWSER": "browser"})


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    if not room.available():
        pytest.skip(room.MISSING)
    with room.Room() as place:
        place.plug_in()
        with Workstation(tmp_path_factory.mktemp("home"), place.env, input="mic") as station:
            station.fake("browser", "webb")
            station.install(f"Webb ({MARKUP})", "webb", Categories="WebBrowser;")
            station.start_runner()
            with open_page(station) as station.ui:
                station.room, station.url = place, station.ui.expect("http://").strip()
                station.opener = station.called(1)[0].split()[1]
                yield station


@pytest.fixture(scope="module")
def browser(station):
    webdriver = pytest.importorskip("selenium.webdriver")
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("needs chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = "headless disable-gpu disable-background-networking disable-component-update window-size=1200,860"
    for flag in [*flags.split(), *["no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        driver.get(station.opener)
        wait_until(lambda: driver.current_url == station.url)
        yield driver


def shown(browser, selector, text):
    script = "return document.querySelector(arguments[0])?.innerText ?? ''"
    return wait_until(lambda: text in (found := browser.execute_script(script, selector)) and found)


def press(browser, *keys):
    """Into whatever has the focus, as a keyboard does."""
    from selenium.webdriver import ActionChains

    ActionChains(browser).send_keys(*keys).perform()


def answer(url, method="GET", body=None, **headers):
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.netloc, timeout=10)
    connection.request(method, parts.path, body, headers)
    with connection.getresponse() as response:
        return response.status


def test_only_the_users_own_page_gets_in(station):
    url, origin = station.url, f"http://{urlsplit(station.url).netloc}"
    assert origin.startswith("http://127.0.0.1:")
    assert answer(url) == answer(f"{url}phrases", "POST", Origin=origin) == 200
    for path in ("/", "/events", "/page.js", "/wrong/events"):
        assert answer(origin + path) == 403
    for foreign in ({"Host": "example.org"}, {"Origin": "http://example.org"}, {"Origin": "null"}):
        assert (
            answer(f"{url}events", **foreign)
            == answer(f"{url}pause", "POST", '{"paused": 1}', **foreign)
            == 403
        )
    assert station.daemon.demand("status")["state"] == "listening"
    assert answer(f"{url}../server.py") == answer(f"{url}start_capture", "POST") == 404
    assert answer(f"{url}try", "POST", "[") == answer(f"{url}try", "POST", "7") == 400
    assert answer(f"{url}learn", "POST", **{"Content-Length": "99999999"}) == 413


def test_the_token_is_in_no_command_line_and_ends_with_the_command(station):
    with open_page(station) as ui:
        url, opener = ui.expect("http://").strip(), Path(urlsplit(station.called(1)[0].split()[1]).path)
        token = urlsplit(url).path.strip("/")
        assert token in opener.read_text() and token not in f"{opener} {station.url}"
        assert stat.S_IMODE(opener.parent.stat().st_mode) == 0o700
    assert not opener.exists()
    with pytest.raises(ConnectionRefusedError):
        answer(url)


def test_speech_shows_as_level_partials_words_and_outcome(station, browser):
    shown(browser, "#state", "listening")
    browser.execute_script(
        """window.seen = { level: -120, partial: false };
        setInterval(() => (seen.level = Math.max(seen.level, document.querySelector("#level").value)), 20);
        const line = document.querySelector("#partial");
        new MutationObserver(() => (seen.partial ||= line.innerText.includes("open")))
          .observe(line, { childList: true, subtree: true });"""
    )
    station.room.play(SAMPLE).wait()
    result = shown(browser, "#results li", "ran open browser")
    assert [word for word in result.split()[:6] if not word.endswith("%")] == ["open", "the", "browser"]
    seen = browser.execute_script("return seen")
    assert seen["level"] > -40 and seen["partial"]
    station.say("press enter")
    browser.refresh()
    shown(browser, "#results li", "failed there is no display")
    shown(browser, "#results li + li", "ran open browser")


def test_text_from_grammars_and_speech_stays_text(station, browser):
    station.say("open webb")
    shown(browser, "#results li", f"ran open Webb ({MARKUP})")
    station.daemon.demand("notice", text=MARKUP)
    shown(browser, "#results li", f"notice {MARKUP}")
    assert browser.title == "recognizerd" and not browser.find_elements("tag name", "img")


def test_everything_works_by_keyboard(station, browser):
    from selenium.webdriver import Keys

    browser.refresh()
    shown(browser, "#phrases", "take a screenshot")
    press(browser, Keys.TAB, Keys.ARROW_RIGHT)
    wait_until(
        lambda: (
            [each["sensitivity"] for each in station.daemon.demand("status")["grammars"]]
            == pytest.approx([0.55, 0.165])
        )
    )
    for state in ("paused", "listening"):
        press(browser, *[Keys.TAB] * (state == "paused"), Keys.ENTER)
        shown(browser, "#state", state)
    press(browser, "/", "webb")
    assert "screenshot" not in shown(browser, "#phrases", "<app>: webb")
    press(browser, Keys.TAB, Keys.TAB, "Set the volume to 40%", Keys.ENTER)
    shown(browser, "#verdict", "set_volume level=40")
    press(browser, " loudly", Keys.ENTER)
    shown(browser, "#verdict", 'No command has "loudly". Nearest: "set the volume to forty percent"')

    press(browser, Keys.TAB, Keys.TAB, "zqx", Keys.TAB)
    for number in (1, 2):
        press(browser, Keys.ENTER)
        shown(browser, "#detail", "recording")
        station.room.play(SAMPLE).wait()
        shown(browser, "#lesson", f"Take {number} is recorded")
        shown(browser, "#state", "listening")
    wait_until(
        lambda: 1 < (browser.execute_script("return document.querySelector('audio').duration") or 0) < 4
    )
    press(browser, Keys.TAB, Keys.ENTER)
    shown(browser, "#lesson", 'Learned "zqx"')
    station.daemon.demand("load_grammar", name="taught", text="public <said> = zqx;")
    station.daemon.demand("set_active", names=["taught"])
    assert "zqx  -> said" in station.ctl("send", SAMPLE).stdout
    assert shown(browser, "#found", "of 1 phrases")


def test_the_page_follows_the_colour_scheme(browser):
    def background(scheme):
        feature = {"name": "prefers-color-scheme", "value": scheme}
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [feature]})
        colour = browser.execute_script("return getComputedStyle(document.body).backgroundColor")
        return int(colour[4:].split(",")[0])

    assert background("dark") < 50 and background("light") > 200


def test_the_slider_leaves_dictation_alone(tmp_path):
    language = Path(__file__).parents[1] / "language/small.arpa"
    with (
        Daemon(tmp_path, "--lm", language, "--grammar", "default") as daemon,
        Client(daemon.folder) as client,
    ):
        OPERATIONS["sensitivity"](client, {"value": 0.2})
        chosen = {each["name"]: each["sensitivity"] for each in client.status()["grammars"]}
    assert chosen == {"desktop": 0.2, "dictation": 0.5}
