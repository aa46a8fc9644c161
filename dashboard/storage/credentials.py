"""What accounts and worker tokens share: the rule for their names, and how a secret token is stored."""

import hashlib
import re

from analysis.errors import InputError

_NAME = re.compile(r"\w[\w.@+-]{0,63}")


def check_name(name: str, what: str) -> None:
    """`what` is "an account" or "a token"."""
    if not _NAME.fullmatch(name):
        raise InputError(f"{name!r} cannot be {what}'s name. Use up to 64 letters, digits and . @ + - _.")


def token_digest(token: str) -> str:
    """A token is long and random, so unlike a password it needs neither a salt nor a slow hash."""
    return hashlib.sha256(token.encode()).hexdigest()
