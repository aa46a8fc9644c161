"""`python -m ictoscope` is the `ictoscope` command."""

from dashboard.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
