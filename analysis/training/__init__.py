"""How the shipped models are trained. `ictoscope train` runs both `seizures` and `discharges`.

`corpus` reads the public recordings with their seizure labels, for training and for evaluation.
"""
