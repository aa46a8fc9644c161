"""`ictoscope token`: the tokens of workers on other machines."""

import argparse
import sys
from datetime import UTC, datetime

from dashboard.cli.data_dir import add_data_dir, open_workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_dir(parser)
    actions = parser.add_subparsers(title="actions", dest="action", metavar="ACTION", required=True)
    for name, summary in (
        ("add", "make a token and print it, this once"),
        ("revoke", "refuse the workers that use a token"),
        ("list", "list the tokens' names"),
    ):
        action = actions.add_parser(name, help=summary, description=summary)
        add_data_dir(action)
        if name != "list":
            action.add_argument("name")


def run(args: argparse.Namespace) -> int:
    from dashboard.storage import LOCAL
    from dashboard.storage.tokens import TokenStore

    tokens = TokenStore(open_workspace(args).database)
    if args.action == "add":
        print(tokens.add(args.name, LOCAL.name))
        print("Set this as the worker's ICTOSCOPE_WORKER_TOKEN. It is not shown again.", file=sys.stderr)
    elif args.action == "revoke":
        tokens.revoke(args.name)
        print(f"Revoked {args.name}.", file=sys.stderr)
    else:
        for token in tokens.all():
            print(
                f"{token.name}\t{token.created_by}\t{datetime.fromtimestamp(token.created_at, UTC):%Y-%m-%d}"
            )
    return 0
