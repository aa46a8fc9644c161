"""Signals whose truth is known: simulated EEG, chaotic systems and the demos made from them."""
