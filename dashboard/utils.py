"""Small helpers that the command line, the server and the workers share."""

import ipaddress


def is_loopback(host: str) -> bool:
    """Whether a host name or an IP address, given without a port, means this machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def printable(text: str) -> str:
    """Replace control characters with spaces, so that text from a file or a worker is safe to show."""
    return "".join(character if character.isprintable() else " " for character in text)
