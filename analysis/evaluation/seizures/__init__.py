"""The figures of docs/seizures.md, measured on people whom the model never saw."""
