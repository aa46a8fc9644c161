"""A result's matplotlib figures. `Result` imports these modules on use, since matplotlib is slow to load."""
