"""Seizures, absences included.

1. `features` measures each derivation in each second.
2. `inputs` relates the features to the background, the seconds around and the other side of the head.
3. `model` turns the inputs into log-odds.
4. `decision` applies persistence and extent, has `absences` timed, and keeps a `summary` of each second.
5. `events` reads those stored results at a threshold, and `reasons` puts them into words. `format1` does so
   for results of saved format 1.

`inputs` says how to add a feature, and `reasons` how to add a line of reasons.
"""
