"""CSV, TSV and text tables."""
