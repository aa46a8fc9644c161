import threading

from dashboard.server import background_imports


def test_a_request_never_runs_during_an_import(monkeypatch):
    steps, importing, release = [], threading.Event(), threading.Event()

    def slow_import(name):
        importing.set()
        release.wait()
        steps.append("imported")

    monkeypatch.setattr(background_imports, "import_module", slow_import)
    monkeypatch.setattr(background_imports, "_FIRST_PAUSE_S", 0)
    app = background_imports.BackgroundImporter(lambda environ, _: steps.append(environ["PATH_INFO"]))
    threading.Thread(target=app._import, args=("scipy",)).start()
    importing.wait()
    request = threading.Thread(target=app, args=({"PATH_INFO": "/_dash-layout"}, None))
    request.start()
    app({"PATH_INFO": "/assets/theme.css"}, None)
    request.join(0.1)
    release.set()
    request.join()
    assert steps == ["/assets/theme.css", "imported", "/_dash-layout"]
