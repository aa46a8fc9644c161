"""Interictal discharges: spikes, sharp waves and brief bursts of spike-wave.

1. `traces` turns a block into signals at the sites of the `head` model, and applies matched filters.
2. `peaks` finds where a filter responds strongly. `candidates` gives each peak the `measures` that
   `waveform`, `fields` and `recurrence` compute.
3. `model` turns the measures into log-odds, with boosted `trees` and a small neural network.
4. `table` adds the support of similar candidates, joins bursts, finds `families` and periodic `runs`, and
   builds the stored table.
5. `events` reads that table at a threshold, and `reasons` puts each row into words.

`measures` says how to add a measure, and `reasons` how to add a line of reasons.
"""
