from playwright.sync_api import expect

from dashboard.storage import Workspace
from dashboard.storage.tokens import TokenStore
from tests.hosting import PASSWORD


def test_an_admin_adds_a_person_who_changes_their_password_and_is_removed(page, serving, tmp_path):
    def click(name):
        page.get_by_role("button", name=name).click()

    def sign_in(name, password):
        page.get_by_label("Name").fill(name)
        page.get_by_label("Password").fill(password)
        click("Sign in")

    def change_password(current):
        page.get_by_label("Current password").fill(current)
        page.get_by_label("New password", exact=True).fill("a better password")
        page.get_by_label("New password again").fill("a better password")
        click("Change password")

    workspace = Workspace(tmp_path / "data")
    workspace.users.add("admin", PASSWORD, is_admin=True)
    with serving(tmp_path, "--accounts") as server:
        page.goto(f"{server.url}/admin")
        sign_in("admin", PASSWORD)
        page.get_by_label("Name").fill("reviewer1")
        click("Add person")
        first = page.locator("#admin-person-note .secret").inner_text()
        page.get_by_label("Machine").fill("lab-1")
        click("Make token")
        secret = page.locator("#admin-token-note .secret").inner_text()
        click("Revoke: lab-1")
        assert TokenStore(workspace.database).find(secret).created_by == "admin"
        click("Yes, revoke")
        expect(page.locator("#admin-token-note")).to_contain_text("Revoked lab-1")
        assert TokenStore(workspace.database).all() == []

        click("Sign out")
        sign_in("reviewer1", first)
        page.get_by_role("link", name="Account (reviewer1)").click()
        expect(page.get_by_role("link", name="Admin")).to_have_count(0)
        elsewhere = workspace.users.sign_in("reviewer1", first, 600)
        change_password("not the password")
        expect(page.get_by_role("alert")).to_contain_text("current password is wrong")
        change_password(first)
        expect(page.locator("#account-note")).to_contain_text("Your password is changed")
        assert workspace.users.has_password("reviewer1", "a better password")
        assert workspace.users.signed_in(elsewhere) is None
        page.goto(f"{server.url}/admin")
        expect(page.locator("main")).to_contain_text("Only an admin")

        click("Sign out")
        sign_in("admin", PASSWORD)
        page.get_by_role("link", name="Admin", exact=True).click()
        click("Remove: reviewer1")
        click("Yes, remove")
        expect(page.locator("#admin-people")).not_to_contain_text("reviewer1")
        assert [person.name for person in workspace.users.all()] == ["admin"]
        page.close()
