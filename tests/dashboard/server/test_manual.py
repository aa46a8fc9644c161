import re
from urllib.parse import unquote, urlsplit

import pytest

from dashboard.app import create_app
from dashboard.server import manual_pages
from dashboard.server.manual_pages import contents, load_pages, parse, search
from dashboard.storage import Workspace
from tests.hosting import ROOT

PAGES = load_pages()


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Somebody who has not signed in to a hosted instance."""
    return create_app(Workspace(tmp_path_factory.mktemp("manual")), accounts=True).server.test_client()


def links_of(page):
    return [link for section in page.sections for link in section.links]


def resolves(path, anchor):
    if path.suffix == ".md" and path.is_file() and anchor:
        return anchor in [section.anchor for section in parse(path.stem, path.read_text("utf-8")).sections]
    return path.exists()


@pytest.mark.parametrize("name", PAGES)
def test_a_page_and_all_that_it_loads_come_from_this_server_without_a_login(client, name):
    response = client.get(PAGES[name].url)
    assert response.status_code == 200
    assert response.text.count("<h1") == 1
    assert "Research tool, not a medical device" in response.text
    loaded = re.findall(r'(?:src|<link [^>]*href)="([^"]+)"', response.text)
    assert "/assets/manual.css" in loaded
    for url in loaded:
        assert url.startswith(("/assets/", "/manual/")), url
        with client.get(url) as file:
            assert file.status_code == 200, url


@pytest.mark.parametrize("name", PAGES)
def test_every_link_and_anchor_of_a_page_resolves(client, name):
    broken = []
    for link in links_of(PAGES[name]):
        url = urlsplit(link)
        if not url.scheme:
            with client.get(url.path or PAGES[name].url) as target:
                has_anchor = not url.fragment or f' id="{unquote(url.fragment)}"' in target.text
                if target.status_code != 200 or not has_anchor:
                    broken.append(link)
    assert broken == []


def test_every_link_anchor_and_picture_of_the_readme_resolves(monkeypatch):
    monkeypatch.setattr(manual_pages, "_served_url", lambda written: written)
    urls = [urlsplit(link) for link in links_of(parse("README", (ROOT / "README.md").read_text("utf-8")))]
    local = [(ROOT / (url.path or "README.md"), unquote(url.fragment)) for url in urls if not url.scheme]
    assert local
    assert [link for link in local if not resolves(*link)] == []


def test_the_index_lists_every_page_once():
    listed = [url for group in contents(PAGES).values() for url in group]
    assert sorted([*listed, "/manual/"]) == sorted(page.url for page in PAGES.values())


def test_headings_get_the_anchors_that_github_gives_them():
    headings = ["λ, τ and Δx_max", "The `detect` command", "EDF+", "1. Add *a* file", "A & B", "EDF", "EDF-1"]
    page = parse("page", "".join(f"# {heading}\n" for heading in headings))
    anchors = ["λ-τ-and-δx_max", "the-detect-command", "edf", "1-add-a-file", "a--b", "edf-1", "edf-1-1"]
    assert re.findall(r'<h1 id="(.*?)"', page.html) == anchors


def test_links_lead_to_the_served_files_and_raw_html_stays_text():
    page = parse(
        "page",
        "# Title\n[a](tune.md#sets) [b](index.md) [c](#title) [d](https://eeg.example/a.md) <b>\n\n"
        "![e](images/e.png)",
    )
    assert re.findall(r'href="(.*?)"', page.html) == [
        *("/manual/tune#sets", "/manual/", "#title", "https://eeg.example/a.md", "/manual/images/e.png")
    ]
    assert '<img src="/manual/images/e.png" alt="e"' in page.html
    assert "&lt;b&gt;" in page.html


def test_the_search_needs_every_word_and_puts_headings_first():
    page = parse("page", "# Title\nA spike and a\nwave.\n## Spikes\nNo slow one.\n## Blinks\nA wave (slow).")

    def headings(query):
        return [hit.section.heading for hit in search({"page": page}, query)]

    assert headings("SPIKE") == ["Spikes", "Title"]
    assert headings("wave spike") == ["Title"]
    assert headings("(slow") == ["Blinks"]
    assert headings("seizure") == headings(" ") == []
    assert search({"page": page}, "WAVE spike")[0].excerpt == ["A ", "spike", " and a ", "wave", "."]


def test_a_search_links_to_its_sections_and_shows_the_query_as_text(client):
    results = client.get("/manual/?q=szcore").text
    assert 'href="/manual/exports#' in results and "<mark>SzCORE</mark>" in results
    assert "No section mentions “&lt;b&gt;bold”" in client.get("/manual/?q=<b>bold").text


@pytest.mark.parametrize("path", ["/manual", "/manual/index", "/manual/tune.md", "/manual/tune/"])
def test_an_address_may_be_written_loosely(client, path):
    assert client.get(path).status_code == 200


@pytest.mark.parametrize(
    "name", ["nothing", "a/b", "../README", "..%2FREADME.md", "images/../../README.md", "tune%00"]
)
def test_an_address_outside_the_manual_gets_a_page_that_says_so(client, name):
    response = client.get(f"/manual/{name}")
    assert response.status_code == 404
    assert "The manual has no such page" in response.text


@pytest.mark.parametrize("name", ["nothing.png", "..", "..%2Ftune.md", "..%5Ctune.md", "a%00.png"])
def test_only_the_pictures_are_served_as_files(client, name):
    assert client.get(f"/manual/images/{name}").status_code == 404
