import pytest
from generator import a6282
from generator.wave import MHZ
from report_browser import started
from report_pages import CAPTURES

from ledtrace.capture import write_sr

PHONE, TABLET, DESK = 320, 740, 1280

# Each text of a plot that shows: its height in pixels, and whether it leaves the page or touches another.
PLOT_TEXTS = """[...document.querySelectorAll('svg')].filter(svg => svg.clientWidth).flatMap(svg => {
    const texts = [...svg.querySelectorAll('text')], boxes = texts.map(t => t.getBoundingClientRect());
    const touch = (a, b) => a != b && a.left < b.right && b.left < a.right
        && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
    return texts.map((text, n) => ({
        text: text.textContent,
        size: parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a,
        clash: boxes[n].left < 0 || boxes[n].right > innerWidth || boxes.some(box => touch(box, boxes[n])),
    }));
})"""


@pytest.fixture(scope="module")
def browser(tool, tmp_path_factory):
    with started(tool("chromium"), tmp_path_factory.mktemp("profile")) as browser:
        yield browser


def assert_stands_alone_and_fits(browser, page):
    browser.open(page)
    requested = [request["request"]["url"] for request in browser.seen("Network.requestWillBeSent")]
    assert [url for url in requested if not url.startswith("data:")] == [page.as_uri()]
    # What the page's own policy blocked would be logged.
    assert not browser.seen("Log.entryAdded")
    assert browser.evaluate("document.scripts.length") == 0
    assert browser.evaluate("[...document.images].every(image => image.naturalWidth)")
    for width in (PHONE, TABLET, DESK):
        browser.resize(width)
        assert (
            browser.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")
            == 0
        )
        texts = browser.evaluate(PLOT_TEXTS)
        assert texts
        assert [text for text in texts if text["size"] < 9.5 or text["clash"]] == []


@pytest.mark.parametrize(
    "name",
    [
        "mic3291/clean_run",
        "sempulse/fault_tHOLDA",
        "sc644/clean_run",
        "dm163/fault_fDCK",
        "rt8532a/fault_Dmin",
    ],
)
def test_every_chips_report(cli, browser, tmp_path, name):
    assert cli("report", CAPTURES / f"{name}.sr", "-o", tmp_path / "out.html").status == 0
    assert_stands_alone_and_fits(browser, tmp_path / "out.html")


def test_hostile_names_stay_text(cli, browser, tmp_path):
    names = ["<script>document.title=1</script>", "$\\frac{$ {{7*7}} &amp; 漢字", "'><img src=x>" + "W" * 300]
    capture = a6282.Driver(chips=2).send(0xC0DE, 1).send(0x1234, 2).wave.capture(50 * MHZ)
    capture.channels = (*names, *capture.channels[3:])
    path = tmp_path / '"><b onclick=x>\x1b\udcff.sr'
    write_sr(capture, path, range(3))
    stack = "a6282:clk={}:sdi={}:le={}:chips=2".format(*names)
    assert cli("report", path, "-P", stack, "-o", tmp_path / "out.html").status == 0
    assert_stands_alone_and_fits(browser, tmp_path / "out.html")
    shown = browser.evaluate("document.body.innerText")
    assert all(f"is channel {name}." in shown for name in names)
    assert '"><b onclick=x>\\x1b\\udcff.sr' in browser.evaluate("document.title")
    assert browser.evaluate("document.querySelectorAll('[onclick], [src=x]').length") == 0
