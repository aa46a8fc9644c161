"""The manual, as a person reaches and reads it."""

import pytest
from playwright.sync_api import expect


def test_the_header_opens_the_present_pages_manual_in_a_new_tab(page):
    page.goto("/")
    link = page.get_by_role("link", name="Manual", exact=True)
    expect(link).to_have_attribute("href", "/manual/recordings")
    page.get_by_role("navigation").get_by_role("link", name="Studies").click()
    expect(link).to_have_attribute("href", "/manual/studies")
    with page.expect_popup() as opened:
        link.click()
    manual = opened.value
    expect(manual.locator("[aria-current=page]")).to_have_text("Studies")
    assert page.url.endswith("/studies")

    manual.get_by_role("searchbox").fill("practice.edf")
    manual.keyboard.press("Enter")
    manual.get_by_role("link", name="Upload the file").click()
    expect(manual.get_by_role("heading", name="Upload the file")).to_be_in_viewport()


def test_the_manual_takes_the_theme_that_was_chosen_in_the_app(page):
    page.emulate_media(color_scheme="dark")
    page.goto("/manual/")
    expect(page.locator("html")).to_have_css("color-scheme", "dark")
    page.evaluate("localStorage.setItem('theme', 'light')")
    page.reload()
    expect(page.locator("html")).to_have_attribute("data-theme", "light")


@pytest.mark.parametrize("name", ["tutorial", "cli"])
def test_pictures_tables_and_code_do_not_widen_a_narrow_page(page, name):
    page.set_viewport_size({"width": 380, "height": 700})
    page.goto(f"/manual/{name}")
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
