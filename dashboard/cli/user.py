"""`ictoscope user`: the accounts of a hosted instance."""

import argparse
import getpass
import sys

from analysis.errors import InputError
from dashboard.cli.data_dir import add_data_dir, open_workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_dir(parser)
    actions = parser.add_subparsers(title="actions", dest="action", metavar="ACTION", required=True)
    for name, summary in (
        ("add", "add an account; its password is asked for, or read from standard input"),
        ("password", "set a new password, and sign the person out everywhere"),
        ("remove", "remove an account; its work stays"),
        ("list", "list the accounts"),
    ):
        action = actions.add_parser(name, help=summary, description=summary)
        add_data_dir(action)
        if name != "list":
            action.add_argument("name")
        if name == "add":
            action.add_argument(
                "--admin",
                action="store_true",
                help="may manage people and workers, and delete what others made",
            )


def run(args: argparse.Namespace) -> int:
    users = open_workspace(args).users
    if args.action == "add":
        users.add(args.name, _password(), args.admin)
        message = f"Added {args.name}{' as an admin' if args.admin else ''}."
    elif args.action == "password":
        users.set_password(args.name, _password())
        message = f"Changed the password of {args.name}."
    elif args.action == "remove":
        users.remove(args.name)
        message = f"Removed {args.name}."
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
    """Never an argument, which other users of the machine could read."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    password = getpass.getpass("Password: ")
    if getpass.getpass("Again: ") != password:
        raise InputError("The two passwords differ. Try again.")
    return password
