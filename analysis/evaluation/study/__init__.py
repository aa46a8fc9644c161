"""Many recordings at once: whose they are, what lies beside them, and how the detector scores on them.

`folder` lists the recordings, with each one's person from `naming` and its BIDS tables from `sidecars`.
`scores` compares each with its reference, and `evaluation` sums them up at every threshold.
"""
