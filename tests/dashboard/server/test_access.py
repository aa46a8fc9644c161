import io
import re
import subprocess
import time

import pytest
from flask import Flask

from dashboard.app import create_app
from dashboard.cli import build_parser, main
from dashboard.server import create_server, login, throttle
from dashboard.storage import Workspace, users
from tests.hosting import PASSWORD, ROOT

OPEN = {"/login", "/health", "/assets/theme.css", "/assets/login.css", "/assets/icon.svg"}


@pytest.fixture
def quick_hashes(monkeypatch):
    slow = users.generate_password_hash
    monkeypatch.setattr(
        users, "generate_password_hash", lambda password, **_: slow(password, "pbkdf2:sha256:1")
    )


@pytest.fixture
def hosted(workspace, quick_hashes):
    workspace.users.add("reviewer1", PASSWORD)
    return create_app(workspace, accounts=True).server


@pytest.fixture
def local(workspace):
    return create_app(workspace).server


def sign_in(client, name="reviewer1", password=PASSWORD, **request):
    return client.post("/login", data={"username": name, "password": password}, **request)


def is_signed_in(client):
    return client.get("/_dash-layout").status_code == 200


def every_request(server: Flask):
    """Each method of each rule, and a few addresses that look like the open ones."""
    lookalikes = ["/login/x", "/health/", "/assets/login.js", "/assets/login.css/../shell.js", "/explore"]
    yield from (("GET", path) for path in lookalikes)
    for rule in server.url_map.iter_rules():
        yield from ((method, re.sub(r"<[^>]+>", "x", rule.rule)) for method in rule.methods)


def test_every_route_but_the_open_ones_needs_a_login(hosted):
    requests = [
        (method, path)
        for method, path in every_request(hosted)
        if path not in OPEN and not path.startswith("/manual/")
    ]
    assert {("POST", "/_dash-update-component"), ("PUT", "/uploads/x"), ("GET", "/download/x/x")} < {
        *requests
    }
    for method, path in requests:
        response = hosted.test_client().open(path, method=method)
        sent_to_login = response.status_code == 302 and response.location.startswith("/login?")
        assert response.status_code == 401 or sent_to_login, (method, path)


def test_the_login_page_needs_only_open_files(hosted):
    client = hosted.test_client()
    used = set(re.findall(r'(?:href|src)="([^"]+)"', client.get("/login").text))
    assert used | {"/login", "/health"} == OPEN
    for path in OPEN:
        with client.get(path) as response:
            assert response.status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "eeg.example"},
        {"Host": "localhost.eeg.example:8050"},
        {"Host": "127.0.0.1.eeg.example"},
        {"X-Forwarded-For": "192.0.2.7"},
        {"Origin": "https://eeg.example"},
        {"Origin": "http://localhost:9999"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
    ],
)
def test_without_a_login_every_route_refuses_foreign_hosts_proxies_and_other_sites(local, headers):
    for method, path in every_request(local):
        assert local.test_client().open(path, method=method, headers=headers).status_code == 403, path


@pytest.mark.parametrize("host", ["localhost:8050", "127.0.0.1:9000", "[::1]:8050", "LOCALHOST"])
def test_loopback_needs_no_login(local, host):
    headers = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
    assert local.test_client().post("/uploads", headers=headers).status_code == 200


def test_a_link_from_another_site_opens_but_a_form_there_does_nothing(hosted):
    client = hosted.test_client()
    headers = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert sign_in(client, headers=headers).status_code == 403
    sign_in(client)
    assert client.get("/explore", headers=headers).status_code == 200
    assert client.post("/logout", headers=headers).status_code == 403
    assert client.post("/uploads", headers={"Origin": "http://eeg.example"}).status_code == 403
    assert is_signed_in(client)


def test_pages_may_load_nothing_from_outside_and_are_not_cached(local):
    headers = local.test_client().get("/").headers
    policy = headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'self';")
    assert re.search(r"script-src 'self'( 'sha256-[^']+')+$", policy)
    assert headers["Cache-Control"] == "no-store"


def test_signing_in_returns_to_the_page_that_was_asked_for(hosted):
    client, page = hosted.test_client(), "/explore?recording=abc&t=12"
    form = {"username": "Reviewer1", "password": PASSWORD}
    assert client.post(client.get(page).location, data=form).location == page
    assert is_signed_in(client)


@pytest.mark.parametrize(
    "target", ["//eeg.example", "https://eeg.example", "/\\eeg.example", "/\t/eeg.example"]
)
def test_signing_in_never_leads_to_another_site(hosted, target):
    assert sign_in(hosted.test_client(), query_string={"next": target}).location == "/"


def test_a_wrong_name_and_a_wrong_password_look_alike_and_stay_text(hosted):
    client = hosted.test_client()
    for response in (sign_in(client, password="wrong"), sign_in(client, '"><b>')):
        assert response.status_code == 401
        assert "The name or the password is wrong." in response.text
        assert "<b>" not in response.text
    assert not is_signed_in(client)


@pytest.mark.parametrize("headers", [{}, {"X-Forwarded-Proto": "https"}])
def test_the_cookie_is_hidden_from_scripts_and_secure_behind_tls(hosted, headers):
    cookie = sign_in(hosted.test_client(), headers=headers).headers["Set-Cookie"]
    assert ("HttpOnly" in cookie, "SameSite=Lax" in cookie, "Secure" in cookie) == (True, True, bool(headers))


def test_passwords_are_stored_as_salted_scrypt_hashes(workspace):
    for name in ("reviewer1", "reviewer2"):
        workspace.users.add(name, PASSWORD)
    first, second = (row[0] for row in workspace.database.rows("SELECT password_hash FROM users"))
    assert first.startswith("scrypt:")
    assert first != second
    assert PASSWORD.encode() not in workspace.database.path.read_bytes()


def test_a_session_survives_a_restart_but_not_signing_out(workspace, hosted):
    first = hosted.test_client()
    sign_in(first)
    cookie = first.get_cookie(hosted.config["SESSION_COOKIE_NAME"])
    second = create_app(Workspace(workspace.data_dir), accounts=True).server.test_client()
    second.set_cookie(cookie.key, cookie.value)
    assert is_signed_in(second)
    first.post("/logout")
    assert not is_signed_in(second)


@pytest.mark.parametrize("change", ["removed", "added anew", "new password", "expired"])
def test_a_session_ends_with_its_account_its_password_or_its_time(workspace, hosted, monkeypatch, change):
    client = hosted.test_client()
    sign_in(client)
    assert is_signed_in(client)
    if change == "new password":
        workspace.users.set_password("reviewer1", "another password")
    elif change == "expired":
        later = time.time() + login.SESSION_LIFETIME_S + 1
        monkeypatch.setattr(time, "time", lambda: later)
    else:
        workspace.users.remove("reviewer1")
    if change == "added anew":
        workspace.users.add("reviewer1", PASSWORD)
    assert client.post("/_dash-update-component", json={}).status_code == 401


@pytest.mark.parametrize(("proxies", "status"), [("0", 429), ("1", 303)])
def test_logins_are_throttled_by_the_address_that_a_trusted_proxy_gives(
    workspace, quick_hashes, monkeypatch, proxies, status
):
    monkeypatch.setenv("ICTOSCOPE_PROXIES", proxies)
    workspace.users.add("reviewer1", PASSWORD)
    client = create_server(workspace, accounts=True).test_client()
    here, there = {"X-Forwarded-For": "192.0.2.1"}, {"X-Forwarded-For": "192.0.2.2"}
    assert [sign_in(client, password="wrong", headers=here).status_code for _ in range(6)] == [401] * 5 + [
        429
    ]
    assert sign_in(client, headers=here).status_code == 429
    assert sign_in(client, headers=there).status_code == status


@pytest.mark.parametrize("who", [lambda i: (f"name{i}", "here"), lambda i: ("admin", f"address{i}")])
def test_trying_many_names_or_many_addresses_is_throttled_for_a_while(who):
    now = 0.0
    limit = throttle.Throttle(lambda: now)
    assert [limit.register_attempt(*who(i)) for i in range(31)] == [0] * 30 + [throttle.WINDOW_S]
    now += throttle.WINDOW_S
    assert limit.register_attempt(*who(0)) == 0


def test_the_environments_admin_lasts_as_long_as_its_variables(workspace, quick_hashes):
    workspace.users.set_environment_admin("admin", PASSWORD)
    token = workspace.users.sign_in("admin", PASSWORD, 60)
    workspace.users.set_environment_admin("admin", PASSWORD)
    assert workspace.users.signed_in(token).is_admin
    workspace.users.set_environment_admin("admin", "another password")
    assert (workspace.users.signed_in(token), workspace.users.sign_in("admin", PASSWORD, 60)) == (None, None)
    workspace.users.set_environment_admin(None)
    assert workspace.users.all() == []


@pytest.fixture
def command(workspace, monkeypatch, capsys, quick_hashes):
    monkeypatch.setattr("os.umask", lambda mask: 0)

    def run(*words, typed=PASSWORD):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{typed}\n"))
        status = main([*words, "--data-dir", str(workspace.data_dir)])
        return status, "".join(capsys.readouterr())

    return run


def test_accounts_are_managed_from_the_command_line(workspace, command):
    assert command("user", "add", "admin", "--admin")[0] == command("user", "add", "reviewer1")[0] == 0
    assert command("user", "list") == (0, "admin\tadmin\nreviewer1\tmember\n")
    command("user", "password", "admin", typed="another password")
    assert workspace.users.sign_in("admin", "another password", 60)
    command("user", "remove", "reviewer1")
    assert command("user", "list") == (0, "admin\tadmin\n")


@pytest.mark.parametrize(
    ("words", "typed", "cause"),
    [
        (["add", "REVIEWER1"], PASSWORD, "exists"),
        (["add", "reviewer2"], "short", "at least 8"),
        (["add", "two words"], PASSWORD, "cannot be an account's name"),
        (["add", "local"], PASSWORD, "without signing in"),
        (["remove", "reviewer2"], "", "no account reviewer2"),
    ],
)
def test_an_impossible_account_change_is_explained(command, words, typed, cause):
    command("user", "add", "reviewer1")
    status, said = command("user", *words, typed=typed)
    assert status == 1
    assert cause in said


@pytest.mark.parametrize("flags", [["--host", "0.0.0.0"], ["--host", "::"], ["--host", ""], ["--accounts"]])
def test_a_reachable_server_without_accounts_refuses_to_start_and_says_how_to_add_one(
    command, monkeypatch, flags
):
    monkeypatch.setattr("dashboard.server.production.listen", lambda *_: pytest.fail("it began to listen"))
    status, said = command("serve", *flags)
    assert status == 1
    assert "ictoscope user add" in said
    assert "ICTOSCOPE_ADMIN_PASSWORD" in said


def test_the_procfile_always_requires_accounts():
    line = (ROOT / "Procfile").read_text().splitlines()[0].removeprefix("web: ictoscope ")
    words = subprocess.check_output(["sh", "-c", f"PORT=8123; echo {line}"], text=True).split()
    arguments = build_parser().parse_args(words)
    assert (arguments.accounts, arguments.port) == (True, 8123)
