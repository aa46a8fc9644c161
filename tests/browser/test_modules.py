"""How the modules of assets/js are loaded."""

from playwright.sync_api import expect

from dashboard.app import assets_folder


def test_dash_waits_for_a_slow_module_and_no_import_waits_for_another(page):
    modules = {path.relative_to(assets_folder()).as_posix() for path in assets_folder().rglob("*.js")}
    held, responses = [], []
    page.route("**/assets/js/main.js", lambda route: held.append(route))
    page.on("response", lambda response: responses.append(response))
    page.goto("/tune", wait_until="commit")
    page.wait_for_function("() => document.readyState === 'interactive'")
    # The other modules arrive although the one that imports them has not.
    count = (
        "performance.getEntriesByType('resource').filter(({ name }) => name.includes('/assets/js/')).length"
    )
    page.wait_for_function(f"() => {count} === {len(modules) - 1}")
    assert not [response for response in responses if response.url.endswith("/_dash-layout")]

    held[0].continue_()
    expect(page).to_have_title("Tune · Ictoscope")
    loaded = [response for response in responses if "/assets/js/" in response.url]
    assert sorted(response.url.partition("/assets/")[2] for response in loaded) == sorted(modules)
    # Otherwise a browser could mix the modules of two versions after an upgrade.
    assert {response.headers["cache-control"] for response in loaded} == {"no-cache"}
