"""The Markdown files of docs/ as HTML, and a search of their text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count, takewhile
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from markupsafe import Markup

if TYPE_CHECKING:
    from markdown_it.token import Token

ROOT_URL = "/manual/"
INDEX = "index"

_EXCERPT_LEAD, _EXCERPT_LENGTH = 70, 240  # in characters
_HEADING_WEIGHT = 10  # a word in a heading ranks a section as high as this many in its text


@dataclass(frozen=True)
class ManualSection:
    """A heading and the plain text up to the next one."""

    level: int
    heading: str
    anchor: str
    text: str
    links: dict[str, str]  # the served address of each link and picture, and its text


@dataclass(frozen=True)
class ManualPage:
    name: str
    html: Markup
    sections: tuple[ManualSection, ...]

    @property
    def title(self) -> str:
        return self.sections[0].heading

    @property
    def url(self) -> str:
        return page_url(self.name)


@dataclass(frozen=True)
class SearchHit:
    page: ManualPage
    section: ManualSection
    excerpt: list[str]  # text and matches take turns, starting with text


def docs_folder() -> Path:
    """Inside the package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "docs" if (package / "docs").is_dir() else package.parent / "docs"


def page_url(name: str) -> str:
    return ROOT_URL if name == INDEX else ROOT_URL + name


def load_pages() -> dict[str, ManualPage]:
    """Every page by its name. A file is parsed again only when it has changed."""
    return {path.stem: _load(path, path.stat().st_mtime_ns) for path in sorted(docs_folder().glob("*.md"))}


@lru_cache(maxsize=128)
def _load(path: Path, modified_ns: int) -> ManualPage:
    return parse(path.stem, path.read_text("utf-8"))


def contents(pages: dict[str, ManualPage]) -> dict[str, dict[str, str]]:
    """Under each subheading of the index, the address and the text of its links to pages."""
    urls = {page.url for page in pages.values()}
    return {
        section.heading: {url: text for url, text in section.links.items() if url in urls}
        for section in pages[INDEX].sections[1:]
    }


def parse(name: str, markdown: str) -> ManualPage:
    """Read CommonMark with tables, which must start with a heading. Raw HTML is shown as text."""
    from markdown_it import MarkdownIt  # here, so that the server starts without it

    parser = MarkdownIt("js-default")
    parser.add_render_rule("table_open", lambda *_: '<div class="scrolls" tabindex="0"><table>\n')
    parser.add_render_rule("table_close", lambda *_: "</table></div>\n")
    parser.add_render_rule("image", _linked_picture)
    tokens = parser.parse(markdown)
    starts = [i for i, token in enumerate(tokens) if token.type == "heading_open"]
    sections: list[ManualSection] = []
    for start, stop in zip(starts, [*starts[1:], len(tokens)], strict=True):
        opening, title, *body = tokens[start:stop]
        heading = _plain_text([title])
        anchor = _anchor(heading, taken={section.anchor for section in sections})
        opening.attrSet("id", anchor)
        links = dict(_rewrite_links(tokens[start:stop]))
        sections.append(ManualSection(int(opening.tag[1]), heading, anchor, _plain_text(body), links))
    return ManualPage(name, Markup(parser.renderer.render(tokens, parser.options, {})), tuple(sections))


def _linked_picture(_renderer: object, tokens: Sequence["Token"], index: int, *_: object) -> str:
    """A picture may be shown reduced, so it links to itself at full size."""
    url, description = tokens[index].attrs["src"], tokens[index].content
    return str(Markup('<a href="{0}"><img src="{0}" alt="{1}"></a>').format(url, description))


def _anchor(heading: str, taken: set[str]) -> str:
    """GitHub's rule: lower case, no punctuation, a hyphen for each space, and a number for a repeat."""
    slug = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
    candidates = (f"{slug}-{repeat}" if repeat else slug for repeat in count())
    return next(anchor for anchor in candidates if anchor not in taken)


def _plain_text(tokens: Sequence["Token"]) -> str:
    def pieces() -> Iterator[str]:
        for token in tokens:
            for part in token.children or [token]:
                if part.type != "image":
                    yield " " if part.type.endswith("break") else part.content
            yield " "

    return " ".join("".join(pieces()).split())


def _rewrite_links(tokens: Sequence["Token"]) -> Iterator[tuple[str, str]]:
    """Point links and pictures at the served files, and yield the address and the text of each."""
    for token in tokens:
        parts = token.children or []
        for i, part in enumerate(parts):
            if attribute := {"link_open": "href", "image": "src"}.get(part.type):
                url = _served_url(str(part.attrs[attribute]))
                part.attrSet(attribute, url)
                yield url, _plain_text(list(takewhile(lambda each: each.type != "link_close", parts[i:])))


def _served_url(written: str) -> str:
    url = urlsplit(written)
    if url.scheme or url.netloc or not url.path:
        return written
    return url._replace(path=page_url(url.path.removesuffix(".md"))).geturl()


def search(pages: dict[str, ManualPage], query: str) -> list[SearchHit]:
    """The sections that hold every word of the query in any case, the most relevant first."""
    words = sorted(set(query.lower().split()), key=len, reverse=True)
    ranked = []
    for page in pages.values():
        for section in page.sections:
            heading, text = section.heading.lower(), section.text.lower()
            counts = [_HEADING_WEIGHT * heading.count(word) + text.count(word) for word in words]
            if counts and all(counts):
                ranked.append((min(counts), SearchHit(page, section, _excerpt(section.text, words))))
    return [hit for _, hit in sorted(ranked, key=lambda entry: -entry[0])]


def _excerpt(text: str, words: Sequence[str]) -> list[str]:
    """The text around the first match, cut between words and split at each match."""
    pattern = re.compile(f"({'|'.join(map(re.escape, words))})", re.IGNORECASE)
    first = pattern.search(text)
    start = text.rfind(" ", 0, max(first.start() - _EXCERPT_LEAD, 0)) + 1 if first else 0
    stop = text.find(" ", start + _EXCERPT_LENGTH)
    shown = text[start:] if stop < 0 else f"{text[start:stop]} …"
    return pattern.split(f"… {shown}" if start else shown)
