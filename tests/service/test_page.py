"""The page, in Chromium. The tests skip without it."""

import os
import shutil
from contextlib import contextmanager

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from serving import friends, ok, serving, wait_until

import dynppr

CHROMIUM, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")
pytestmark = pytest.mark.skipif(not (CHROMIUM and DRIVER), reason="needs chromium and chromedriver")


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    for flag in (
        "--headless",
        "--disable-gpu",
        "--disable-dev-shm-usage",
        "--no-proxy-server",
        *offline,
        *as_root,
    ):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as browser:
        yield browser


class Page:
    """Used by keyboard alone."""

    def __init__(self, browser):
        self.browser = browser

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].filter(e => e.checkVisibility())"
        return self.browser.execute_script(f"{script}.map(e => e.textContent)", selector)

    def shows(self, selector, *texts):
        wait_until(lambda: self.texts(selector) == list(texts), lambda: self.texts(selector))

    def press(self, *keys):
        ActionChains(self.browser, duration=0).send_keys(*keys).perform()

    def has_focus(self, selector):
        return self.browser.execute_script("return document.activeElement.matches(arguments[0])", selector)

    def tab_to(self, selector):
        for _ in range(60):
            if self.has_focus(selector):
                return
            self.press(Keys.TAB)
        raise AssertionError(f"Tab does not reach {selector}")

    def change_edge(self, u, v, weight="1", remove=False):
        self.tab_to("#from")
        self.press(u, Keys.TAB, v, Keys.TAB, weight, *[Keys.TAB] * 2 * remove, Keys.ENTER)


@contextmanager
def visit(browser, graph, **options):
    with serving(graph, **options) as client:
        browser.get("about:blank")
        browser.get_log("browser")
        browser.get(str(client.base_url))
        yield Page(browser), client
        loaded = browser.execute_script("return performance.getEntriesByType('resource').map(e => e.name)")
        assert all(url.startswith(f"{client.base_url}/") for url in loaded)
        assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []


def test_finding_a_node_and_watching_its_ranking_move(browser):
    graph = dynppr.Graph(
        [("ada", "bob", 3), ("ada", "cy", 2), ("cy", "dee", 1), ("abe", "ada", 1)], directed=True
    )
    with visit(browser, graph) as (page, client):
        page.shows("#nodes, #edges", "5", "4")
        page.press("/", "A")
        page.shows("#matches li", "ada", "abe")
        page.press(Keys.UP, Keys.UP, Keys.ENTER)
        page.shows("#ranking a", "bob", "cy", "dee")
        assert (sorted(page.texts("#labels text")), len(page.texts("#links path"))) == (
            ["ada", "bob", "cy", "dee"],
            3,
        )
        assert float(page.texts("#took")[0].removesuffix(" ms")) > 0

        page.change_edge("ada", "dee", "9")
        page.shows("#ranking a", "dee", "bob", "cy")
        page.shows("#ranking :is(.up, .down)", "▲ 2", "▼ 1", "▼ 1")
        page.tab_to("#ranking button")
        page.press(Keys.ENTER)
        page.shows("#reasons a", "ada", "cy")
        page.shows("#reasons .amount", "84.1%", "15.9%")  # 9 against 0.85 * 2.

        ok(client.post("/edges", json={"edges": [["ada", "eve", 50]]}))
        page.shows("#ranking a", "eve", "dee", "bob", "cy")
        assert page.has_focus("[aria-label='Why dee?']")
        page.change_edge("ada", "bob", remove=True)
        page.shows("#ranking a", "eve", "dee", "cy")
        page.shows("#nodes, #edges", "6", "5")


def test_labels_stay_text_and_ids_stay_exact(browser):
    markup = ["<script>document.title = 1</script>", '<img src=x onerror="document.title = 1">&amp;%']
    big = 2**53 + 1
    rows = [(big, markup[0], 5), (big, markup[1], 4), (big, big - 1, 3), (big, str(big), 2)]
    graph = dynppr.Graph(rows, directed=False)
    with visit(browser, graph) as (page, _):
        page.shows("#nodes", "5")
        page.press("/", str(big), Keys.ENTER)
        page.shows("#ranking a", *markup, str(big - 1), f'"{big}"')
        page.change_edge(str(big), str(big + 2), "9")
        page.shows("#nodes", "6")
        assert graph.weight(big, big + 2) == 9
        page.tab_to("#ranking a[title^='<img']")
        page.press(Keys.ENTER)
        page.shows("#title", f"Closest to {markup[1]}")
        page.shows("#ranking tr:first-child a", str(big))
        assert (browser.title, page.texts("main :is(img, script)")) == ("dynppr", [])


def test_it_says_what_went_wrong(browser):
    with visit(browser, friends()) as (page, client):
        page.shows("#nodes", "6")
        page.press("/", "zed", Keys.ENTER)
        page.shows(".error", "No node matches zed")
        page.change_edge("ada", "zed", remove=True)
        page.shows(".error", "There is no edge from ada to zed")
        page.change_edge("ada", "zed", "1e300")
        wait_until(lambda: "must lie between" in "".join(page.texts(".error")))

        page.tab_to("#query")
        page.press("ada", Keys.ENTER)
        page.shows("#title, .error", "Closest to ada")
        ok(client.post("/nodes/remove", json={"nodes": ["ada"]}))
        page.shows(".error, #ranking a", "Node 'ada' is not in the graph")
        ok(client.post("/edges", json={"edges": [["ada", "new"]]}))
        page.shows(".error, #ranking a", "new")
    page.shows(".error", "The service does not answer. This page keeps trying.")


def test_it_asks_for_the_token(browser):
    with visit(browser, dynppr.Graph(directed=True), token="sesame") as (page, _):
        wait_until(lambda: page.has_focus("#token"))
        page.press("wrong", Keys.ENTER)
        page.shows(".error", "The service did not accept that token.")
        page.press("sesame", Keys.ENTER)
        page.shows(".error, #empty", "The graph is empty. Add an edge to begin.")
        page.change_edge("a", "b")
        page.shows("#ranking a", "b", "a")
        assert "sesame" not in browser.current_url


def test_titles_are_shown_as_text_and_tags_filter(browser):
    markup, tag = "<img src=x onerror=alert(1)>", '"><script>alert(1)</script>'
    graph = dynppr.Graph([(1, 2, 3), (1, 3, 2), (1, "ada", 1)], directed=True)
    graph.titles.update({1: "<b>Up</b>", 2: "Heat", 3: markup})
    graph.tag([3, "ada"], tag)
    with visit(browser, graph) as (page, client):
        page.shows("#nodes", "4")
        page.press("/", "up")
        page.shows("#matches bdi", "<b>Up</b>", "1")
        page.press(Keys.ENTER)
        page.shows("#title, #ranking a", "Closest to <b>Up</b>", "Heat", markup, "ada")
        assert "<b>Up</b>" in page.texts("#labels text")
        page.tab_to("#tag")
        page.press(Keys.DOWN)
        page.shows("#ranking a", markup, "ada")
        ok(client.post("/nodes", json={"nodes": [2], "tag": ["#", tag], "titles": ["Jaws"]}))
        page.shows("#ranking a", "Jaws", markup, "ada")
        assert page.texts("#tag") == [f"All nodes{tag} (3)# (1)"]
        assert page.texts("main :is(b, img, script), #find b") == []
