"""Many recordings at once: whose they are, what lies beside them, and how the detector scores on them."""
