"""Seizures: what each derivation does in each second, the trained model that judges it, and its reasons."""
