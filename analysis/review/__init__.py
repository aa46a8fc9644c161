"""What helps a reader to judge discharges: averages, maps, rates, a search, and a ranking from reviews.

All of it comes from the recording around the events, so it serves any result and events added by hand.
"""
