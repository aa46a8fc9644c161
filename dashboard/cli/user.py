"""`ictoscope user`: the accounts of a shared server."""

import argparse
import getpass
import sys

from analysis.errors import InputError
from dashboard.cli.data_dir import add_actions, open_workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    summaries = {
        "add": "add an account; its password is asked for, or read from standard input",
        "password": "set a new password, and sign the person out everywhere",
        "remove": "remove an account; the person's work is kept",
        "list": "list the accounts",
    }
    add_actions(parser, summaries, "The account's name.")["add"].add_argument(
        "--admin", action="store_true", help="Let them manage accounts and workers, and delete others' work."
    )


def run(arguments: argparse.Namespace) -> int:
    users = open_workspace(arguments).users
    if arguments.action == "add":
        users.add(arguments.name, _password(), arguments.admin)
        message = f"Added {arguments.name}{' as an admin' if arguments.admin else ''}."
    elif arguments.action == "password":
        users.set_password(arguments.name, _password())
        message = f"Changed the password of {arguments.name}."
    elif arguments.action == "remove":
        users.remove(arguments.name)
        message = f"Removed {arguments.name}."
    else:
        for person in users.all():
            print(f"{person.name}\t{'admin' if person.is_admin else 'member'}")
        message = (
            "" if users.all() else "There are no accounts. Add one with `ictoscope user add NAME --admin`."
        )
    if message:
        print(message, file=sys.stderr)
    return 0


def _password() -> str:
    """Read a password. It is never an argument, which other users of the machine could see."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    try:
        password, repeated = getpass.getpass("Password: "), getpass.getpass("Again: ")
    except EOFError as error:
        raise InputError("No password was typed, so nothing was changed.") from error
    if repeated != password:
        raise InputError("The two passwords differ. Try again.")
    return password
