"""How the discharge model is trained: simulated discharges against the real transients of people without any."""
