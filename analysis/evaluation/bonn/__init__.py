"""Evaluation on the Bonn sets (Andrzejak et al. 2001): the label-free detectors and the classifiers.

`detectors` runs `detect` on each record, `scores` applies a threshold, and `sweep` varies the parameters.
`classifiers` computes each record's `inputs` from `features` and `measures`, and tests `estimators` by
`cross_validation`; `paper_networks` does so for the papers' networks. `export` and `text` present the outcome
under the `names`, beside the figures of the `papers`.
"""

VERSION = 2  # part of the key of every stored evaluation: raise it when results change
