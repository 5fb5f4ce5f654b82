"""The page's view of a recommender, in Chromium. The tests skip without it."""

import random
import threading

import test_page
from selenium.webdriver import Keys
from serving import ok, wait_until
from test_page import visit

import dynppr
from dynppr._service import recommending
from dynppr._service.limits import Refusal

browser, pytestmark = test_page.browser, test_page.pytestmark


def films():
    """Even users like even films, and odd users odd ones. User 7 is not film 7."""
    shop, rng = dynppr.Recommender(), random.Random(1)
    for user in range(40):
        for film in rng.sample(range(user % 2, 30, 2), 5) + rng.sample(range(30), 1):
            shop.add(user, film)
    shop.titles.update({film: f"Film {film:02}" for film in range(30)})
    shop.tag([1, 2, 3, 4], "short")
    return shop


def names(shop, ranking):
    return [shop.titles[item] for item, _ in ranking]


def click(page, selector):
    page.browser.find_element("css selector", selector).click()


def choose_user(page, typed):
    wait_until(lambda: page.texts("#feed .name"))
    page.press("/", typed, Keys.ENTER)
    page.shows("#feed-title", f"For user {typed}")


def test_a_click_adds_an_event_and_moves_the_feed(browser):
    shop = films()
    with visit(browser, shop.graph) as (page, client):
        page.shows("dt, #nodes, #edges", "Users", "40", "Items", "30", "Last query")
        page.shows("#feed .name", *names(shop, shop.recommend(k=12)))
        assert page.texts("#graph") == []
        choose_user(page, "7")
        before = shop.recommend(7, 12)
        page.shows("#feed .name", *names(shop, before))
        page.shows("#history .name", *names(shop, shop.history(7)))
        reasons = " and ".join(names(shop, shop.because(7, before[0][0], 2)))
        page.shows("#feed li:first-child .because", f"Because you liked {reasons}")

        click(page, "#feed button")
        page.shows("#history li:first-child .name", shop.titles[before[0][0]])
        assert shop.history(7)[0] == (before[0][0], 1)
        page.shows("#feed .name", *names(shop, shop.recommend(7, 12)))
        assert "new" in page.texts("#feed .up")

        other = shop.recommend(7, 1)[0][0]
        ok(client.post("/events", json={"events": [[7, other]]}))
        page.shows("#history li:first-child .name", shop.titles[other])
        page.tab_to("#recent")
        page.press(Keys.END)
        page.shows("#feed .name", *names(shop, shop.recommend(7, 12, recent=5)))


def test_an_item_is_found_by_title_and_a_tag_filters_both_lists(browser):
    shop = films()
    with visit(browser, shop.graph) as (page, client):
        choose_user(page, "7")
        page.press("m 12")
        page.shows("#matches bdi", "Film 12", "item 12", "m 12", "new user")
        page.press(Keys.ENTER)
        page.shows("#similar-title, #similar .name", "Similar to Film 12", *names(shop, shop.similar(12, 6)))
        assert page.texts("#item-tag") == ["All itemsshort (4)"]
        page.tab_to("#item-tag")
        page.press(Keys.DOWN)
        page.shows("#feed .name", *names(shop, shop.recommend(7, 12, among="short")))
        page.shows("#similar .name", *names(shop, shop.similar(12, 6, among="short")))

        ok(client.post("/nodes/remove", json={"nodes": ["item:12"]}))
        page.shows(".error, #similar-note, #feed-title", "There is no such item.", "For user 7")
        click(page, "#close-similar")
        page.shows("#similar-title")


def test_a_new_user_gets_popular_items_and_a_first_event(browser):
    shop = films()
    with visit(browser, shop.graph) as (page, _):
        choose_user(page, "zoe")
        popular = shop.recommend(k=12)
        page.shows("#feed .name", *names(shop, popular))
        assert (page.texts("#history li"), set(page.texts("#feed .because"))) == ([], {"Popular"})
        click(page, "#feed button")
        page.shows("#feed li:first-child .because", f"Because you liked {shop.titles[popular[0][0]]}")
        page.shows("#nodes", "41")
        assert shop.history("zoe") == [(popular[0][0], 1)]

        unpopular = shop.recommend(k=30)[-1][0]
        page.press("/", shop.titles[unpopular], Keys.ENTER)
        page.shows("#similar-title", f"Similar to {shop.titles[unpopular]}")
        click(page, "#add-chosen")
        page.shows("#history .name", shop.titles[unpopular], shop.titles[popular[0][0]])


def test_titles_stay_text_and_ids_stay_exact(browser):
    markup, big = '<img src=x onerror="document.title = 1">&amp;', 2**53 + 1
    shop = dynppr.Recommender()
    for user, item in [("7", "a&b=#"), (1, "a&b=#"), (1, big), (1, "8"), (2, "8")]:
        shop.add(user, item)
    shop.titles.update({"a&b=#": markup, big: "<b>Up</b>"})
    with visit(browser, shop.graph) as (page, _):
        page.shows("#nodes", "3")
        page.press("/", "7", Keys.ENTER)
        page.shows("#feed-title, #history .name", 'For user "7"', markup)
        page.shows("#feed .because", *[f"Because you liked {markup}"] * 2)
        click(page, "#history a")
        page.shows("#similar-title", f"Similar to {markup}")
        click(page, "#feed [aria-label='Add <b>Up</b>']")
        page.shows("#feed .name", '"8"')
        assert shop.history("7") == [(big, 1), ("a&b=#", 1)]
        assert (browser.title, page.texts("main :is(b, img)")) == ("dynppr", [])


def test_names_are_whole_on_a_phone(browser):
    shop = films()
    shop.titles.update({film: f"{film} {'Long' * 30} {'and wordy ' * 9}" for film in range(30)})
    shop.tag([1], "wide" * 50)
    phone = {"width": 390, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    overflowing = """return [...document.querySelectorAll("html, .card, .item, #matches li")]
        .filter(e => e.scrollWidth > e.clientWidth).map(e => e.outerHTML.slice(0, 80))"""
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        with visit(browser, shop.graph) as (page, _):
            choose_user(page, "7")
            click(page, "#history a")
            wait_until(lambda: page.texts("#similar .name"))
            page.press("/", "wordy")
            wait_until(lambda: page.texts("#matches li"))
            assert browser.execute_script("return innerWidth") == 390
            assert browser.execute_script(overflowing) == []
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_a_late_reply_is_not_shown_for_the_next_user(browser, monkeypatch):
    shop, history = films(), recommending.history
    asked, release = (
        {7: threading.Event(), 8: threading.Event()},
        {7: threading.Event(), 8: threading.Event()},
    )

    def late_history(graph, body):
        asked[body.user].set()
        release[body.user].wait(60)
        return history(graph, body)

    monkeypatch.setattr(recommending, "history", late_history)
    with visit(browser, shop.graph) as (page, _):
        page.shows("#feed-title", "Popular items")
        browser.execute_script("location.hash = 'user=7'")
        wait_until(asked[7].is_set)
        browser.execute_async_script(
            "addEventListener('hashchange', () => arguments[0]()); location.hash = 'user=8'"
        )
        release[7].set()
        wait_until(asked[8].is_set)
        shown = page.texts("#feed-title")
        release[8].set()
        assert shown == ["Popular items"]
        page.shows("#history .name", *names(shop, shop.history(8)))


def test_a_service_that_refuses_writes_can_still_be_browsed(browser, monkeypatch):
    async def refuse(*_):
        raise Refusal(409, "writes are refused")

    monkeypatch.setattr("dynppr._service.scheduler.Scheduler.write", refuse)
    with visit(browser, films().graph) as (page, _):
        choose_user(page, "7")
        click(page, "#feed button")
        page.shows(".error, #added", "Writes are refused", "This service takes no events from this page.")
        page.shows("#feed button")
        click(page, "#feed a")
        page.shows("#similar-title", f"Similar to {page.texts('#feed .name')[0]}")


def test_the_first_event_turns_the_page_into_a_recommender(browser):
    with visit(browser, dynppr.Graph(directed=False), token="sesame") as (page, client):
        wait_until(lambda: page.has_focus("#token"))
        page.press("sesame", Keys.ENTER)
        page.shows("#empty", "The graph is empty. Add an edge to begin.")
        ok(client.post("/events", json={"events": [["ada", "tea"]]}))
        page.shows(".error, #empty, #feed .name, #history a", "tea", "User ada")
