"""The rules that all formats share, which turn a file's `Signals` into a `Recording`.

`assemble` applies them in order. `labels`, with `contacts`, names the channels and picks the EEG. `timeline`
puts the samples on the true time axis. `amplitude` settles the unit, and `auxiliary` keeps the ECG and the
like for display.
"""
