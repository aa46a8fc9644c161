"""Training the seizure model.

1. `labelled` holds EEG with a label for each sample.
2. `augmentation` varies and recombines it, and adds `simulated_rhythms` to real backgrounds.
3. `examples` computes the model's inputs for each augmented clip, and `batches` draws stretches of them.
4. `fitting` follows the gradient of the `loss`.
5. `folds` fits the shipped model and those that each leave some people out. Its `train` is the way in.
"""
