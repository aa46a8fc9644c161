"""Evaluation on the Bonn sets (Andrzejak et al. 2001): the label-free detectors and the classifiers."""
