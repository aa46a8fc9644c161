"""Evaluation on the Bonn sets (Andrzejak et al. 2001): the label-free detectors and the classifiers."""

VERSION = 2  # part of the key of every stored evaluation: raise it when results change
