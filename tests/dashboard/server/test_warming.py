import threading

from dashboard.server import warming


def test_a_request_never_runs_during_an_import(monkeypatch):
    steps, importing, release = [], threading.Event(), threading.Event()

    def slow_import(name):
        importing.set()
        release.wait()
        steps.append("imported")

    monkeypatch.setattr(warming, "import_module", slow_import)
    monkeypatch.setattr(warming, "_FIRST_PAUSE_S", 0)
    app = warming.Warming(lambda environ, _: steps.append(environ["PATH_INFO"]))
    threading.Thread(target=app._import, args=("scipy",)).start()
    importing.wait()
    request = threading.Thread(target=app, args=({"PATH_INFO": "/_dash-layout"}, None))
    request.start()
    app({"PATH_INFO": "/assets/theme.css"}, None)
    request.join(0.1)
    release.set()
    request.join()
    assert steps == ["/assets/theme.css", "imported", "/_dash-layout"]
