"""Spikes, sharp waves and spike-wave, and the blinks and electrode pops that resemble them."""
