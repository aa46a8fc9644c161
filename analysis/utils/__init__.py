"""Helpers that know nothing of EEG: threads, compiled kernels, files, the cache and wording."""
