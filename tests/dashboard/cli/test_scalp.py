from dashboard.cli import main


def test_without_a_folder_the_command_says_where_one_comes_from(monkeypatch, capsys):
    monkeypatch.delenv("ICTOSCOPE_TEST_DATA", raising=False)
    assert main(["evaluate", "scalp"]) == 1
    assert "ICTOSCOPE_TEST_DATA" in capsys.readouterr().err


def test_the_folder_defaults_to_the_test_data(monkeypatch, capsys, tmp_path):
    monkeypatch.setenv("ICTOSCOPE_TEST_DATA", str(tmp_path))
    assert main(["evaluate", "scalp", "--json"]) == 1
    assert f"{tmp_path} holds no siena" in capsys.readouterr().err
