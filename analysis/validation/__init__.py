"""How well the detector does: scores against a reference, and the evaluation on public data."""
