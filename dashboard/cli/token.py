"""`ictoscope token`: the tokens of workers on other machines."""

import argparse
import sys
from datetime import UTC, datetime

from dashboard.cli.data_dir import add_actions, open_workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    summaries = {
        "add": "create a token and print it; it cannot be shown again",
        "revoke": "revoke a token, which stops the workers that use it",
        "list": "list the tokens' names",
    }
    add_actions(parser, summaries, "The token's name, such as that of the worker's machine.")


def run(arguments: argparse.Namespace) -> int:
    from dashboard.storage import LOCAL
    from dashboard.storage.tokens import TokenStore

    tokens = TokenStore(open_workspace(arguments).database)
    if arguments.action == "add":
        print(tokens.add(arguments.name, LOCAL.name))
        print("Set this as the worker's ICTOSCOPE_WORKER_TOKEN. It is not shown again.", file=sys.stderr)
    elif arguments.action == "revoke":
        tokens.revoke(arguments.name)
        print(f"Revoked {arguments.name}.", file=sys.stderr)
    else:
        for token in tokens.all():
            print(
                f"{token.name}\t{token.created_by}\t{datetime.fromtimestamp(token.created_at, UTC):%Y-%m-%d}"
            )
    return 0
