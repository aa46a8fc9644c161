"""Helpers that know nothing of EEG.

`masks`, `intervals` and `piecewise` work on arrays and spans, and `wording` formats text. `parallel` runs
threads, and `jit` compiles kernels into `kernel_cache`. `serialization` turns results into bytes, which
`cache` keeps and `files` writes.
"""
