import subprocess
import sys


def imported_by(code):
    listing = subprocess.check_output(
        [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"], text=True
    )
    return set(listing.split())


def test_the_science_imports_neither_dash_nor_flask():
    modules = imported_by(
        "import analysis, importlib, pkgutil\n"
        "for module in pkgutil.walk_packages(analysis.__path__, 'analysis.'):\n"
        "    importlib.import_module(module.name)"
    )
    assert "analysis.pipeline" in modules
    assert not modules & {"dash", "flask", "dashboard"}


def test_the_command_lines_help_needs_no_heavy_library():
    modules = imported_by("import dashboard.cli; dashboard.cli.build_parser()")
    assert not modules & {"dash", "mne", "numba", "pandas", "scipy", "sklearn"}


def test_the_papers_method_runs_without_the_slow_imports():
    modules = imported_by(
        "import analysis, analysis.synthetic.eeg_simulator as s\n"
        "analysis.detect(s.simulate_eeg(90, 100), analysis.Parameters.preset('published')).to_dict()"
    )
    assert "analysis.sources.ica" in modules
    assert not modules & {"mne", "scipy.signal", "scipy.stats", "sklearn"}
