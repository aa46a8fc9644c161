"""The pages of a hosted instance, which the header links to beside the person's name."""

from dashboard.pages import Page
from dashboard.pages.hosting import account, admin

PAGES = {"/account": Page("Account", account.layout), "/admin": Page("Admin", admin.layout)}
