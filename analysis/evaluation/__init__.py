"""How well the methods do: scores against a reference, on a study and on public data."""
