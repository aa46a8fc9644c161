from dashboard.cli import terminal


def test_control_characters_in_a_files_name_do_not_reach_the_terminal(monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_LOG_INTERVAL_S", 0)
    with terminal.progress_line("night\x1b[2J\n.edf") as progress:
        progress(0.0, "Reading")
    assert capsys.readouterr().err == "night [2J .edf: Reading, 0%\n"
