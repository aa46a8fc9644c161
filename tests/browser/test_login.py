from playwright.sync_api import expect

from dashboard.storage import Workspace
from tests.hosting import PASSWORD


def test_a_person_signs_in_is_sent_back_when_the_session_ends_and_signs_out(page, serving, tmp_path, faults):
    def sign_in(password):
        page.get_by_label("Name").fill("reviewer1")
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Sign in").click()

    users = Workspace(tmp_path / "data").users
    users.add("reviewer1", PASSWORD)
    with serving(tmp_path, "--accounts") as server:
        page.goto(f"{server.url}/tune")
        sign_in("not the password")
        expect(page.get_by_role("alert")).to_have_text("The name or the password is wrong.")
        sign_in(PASSWORD)
        expect(page.locator("header.header")).to_contain_text("reviewer1")
        expect(page).to_have_url(f"{server.url}/tune")

        users.set_password("reviewer1", "another password")
        expect(page).to_have_url(f"{server.url}/login?next=%2Ftune")
        sign_in("another password")
        page.get_by_role("button", name="Sign out").click()
        expect(page).to_have_url(f"{server.url}/login")
    faults[:] = [fault for fault in faults if "401" not in fault]  # the refusals that were provoked
