"""What is done to the channels before any analysis: montages, filters and the search for bad channels."""
