import pytest

from dashboard.app import create_app
from dashboard.storage import Workspace
from dashboard.storage.tokens import TokenStore
from tests.hosting import PASSWORD


@pytest.fixture
def workspace(tmp_path):
    workspace = Workspace(tmp_path)
    workspace.users.add("admin", PASSWORD, is_admin=True)
    workspace.users.add("reviewer1", PASSWORD)
    return workspace


def call(workspace, name, output, changed, values):
    """The answer's text, when `name` calls the callback that has `output` as the browser does."""
    app = create_app(workspace, accounts=True)
    client = app.server.test_client()
    client.post("/login", data={"username": name, "password": PASSWORD})
    key, callback = next((key, entry) for key, entry in app.callback_map.items() if output in key)
    outputs = [
        dict(zip(("id", "property"), each.split("."), strict=True)) for each in key.strip(".").split("...")
    ]
    body = {
        part: [each | {"value": values.get(each["id"])} for each in callback[part]]
        for part in ("inputs", "state")
    }
    body |= {
        "output": key,
        "outputs": outputs if key.startswith("..") else outputs[0],
        "changedPropIds": [changed],
    }
    return client.post("/_dash-update-component", json=body).text


@pytest.mark.parametrize(
    ("output", "changed"),
    [
        ("admin-people", "admin-add-person.n_clicks"),
        ("admin-tokens", "admin-add-token.n_clicks"),
        ("admin-queue", "admin-tick.n_intervals"),
    ],
)
def test_each_callback_refuses_a_member(workspace, output, changed):
    values = {"admin-name": "another", "admin-role": "admin", "admin-token-name": "lab"}
    assert "Only an admin" in call(workspace, "reviewer1", output, changed, values)
    assert (len(workspace.users.all()), TokenStore(workspace.database).all()) == (2, [])
    assert f'"{output}"' in call(workspace, "admin", output, changed, values)


def test_an_admin_cannot_remove_their_own_account(workspace):
    click = {"admin-person-action": {"value": ["Remove", "ADMIN", True]}}
    assert "your own account" in call(workspace, "admin", "admin-people", "admin-person-action.data", click)
    assert len(workspace.users.all()) == 2
