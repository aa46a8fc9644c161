"""Small trained models, kept as plain arrays."""
