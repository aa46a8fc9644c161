"""How well the methods do.

`scoring` compares one recording's seizures with a reference, and `study` does so for many. `seizures`,
`discharges` and `review_aids` measure the detectors and the review aids on public scalp EEG. `bonn` and
`known_systems` repeat the source papers' experiments.
"""
