"""Training the discharge model: simulated discharges against the real transients of people without any.

1. `augmentation` varies a stretch of real EEG, and adds `simulated_transients` to it.
2. `examples` finds the candidates in it, and labels each by whether it lies on a simulated discharge.
3. `fitting` fits the trees and the network to those. Its `train` is the way in.
"""
