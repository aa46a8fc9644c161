"""Activity that does not come from the brain."""
