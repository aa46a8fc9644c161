"""The Bonn sets (Andrzejak et al. 2001): their records, their download and which records are related."""
