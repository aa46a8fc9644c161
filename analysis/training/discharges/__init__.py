"""Training the discharge model: simulated discharges against the real transients of healthy people."""
