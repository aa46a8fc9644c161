"""The routes of the manual. It holds no patient data, so it needs no login."""

from flask import Blueprint, Response, render_template, request, send_from_directory

from dashboard.server.manual_pages import INDEX, contents, docs_folder, load_pages, search

blueprint = Blueprint("manual", __name__, url_prefix="/manual")

# What its template loads, besides the files that the sign-in page shares with it.
ASSETS = frozenset({"/assets/manual.css", "/assets/js/shell/theme.js"})

_LONGEST_QUERY = 200  # characters


@blueprint.get("/", strict_slashes=False)
@blueprint.get("/<path:name>")
def page(name: str = INDEX) -> tuple[str, int]:
    """A page, or the results of the search `q`. The name is only looked up, and never used as a path."""
    pages = load_pages()
    query = request.args.get("q", "").strip()[:_LONGEST_QUERY]
    shown = None if query else pages.get(name.rstrip("/").removesuffix(".md"))
    html = render_template(
        "manual.html", contents=contents(pages), page=shown, query=query, hits=search(pages, query)
    )
    return html, 200 if shown or query else 404


@blueprint.get("/images/<name>")
def picture(name: str) -> Response:
    return send_from_directory(docs_folder() / "images", name)
