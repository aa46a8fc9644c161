import argparse
import io

import pytest

from dashboard.cli import build_parser, main, serve


def test_no_command_means_serve(monkeypatch):
    monkeypatch.setattr(serve, "run", lambda arguments: arguments.port)
    assert main(["--port", "8123"]) == 8123


def test_the_help_says_where_the_manual_is():
    assert "http://127.0.0.1:8050/manual" in build_parser().format_help()


def test_every_argument_of_every_command_has_a_help_text():
    parsers, unexplained = [build_parser()], []
    for parser in parsers:
        parser.format_help()  # a stray % in a text raises here
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                parsers += action.choices.values()
            elif not action.help:
                unexplained.append(f"{parser.prog}: {action.dest}")
    assert "ictoscope token revoke" in [parser.prog for parser in parsers]
    assert unexplained == []


def test_train_refuses_an_out_folder_that_cannot_be_made(tmp_path, capsys):
    (tmp_path / "models").write_text("a file")
    assert main(["train", str(tmp_path), "--out", str(tmp_path / "models")]) == 1
    assert "Choose another --out" in capsys.readouterr().err


def test_ending_the_input_at_the_password_prompt_is_explained(tmp_path, monkeypatch, capsys):
    def end_of_input(prompt):
        raise EOFError

    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr("os.umask", lambda mask: 0)
    monkeypatch.setattr("sys.stdin", terminal)
    monkeypatch.setattr("getpass.getpass", end_of_input)
    assert main(["user", "add", "reviewer1", "--data-dir", str(tmp_path)]) == 1
    assert "No password was typed" in capsys.readouterr().err


def test_the_suggested_command_quotes_a_data_directory_with_spaces(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("os.umask", lambda mask: 0)
    monkeypatch.setattr("dashboard.server.production.listen", lambda *_: pytest.fail("it began to listen"))
    assert main(["serve", "--accounts", "--data-dir", str(tmp_path / "my data")]) == 1
    assert f'--admin --data-dir "{tmp_path / "my data"}"' in capsys.readouterr().err
