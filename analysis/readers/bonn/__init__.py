"""The Bonn sets (Andrzejak et al. 2001).

`download` fetches them, `dataset` loads them, and `library` keeps a copy in the data directory. `related`
finds the records that were recorded together, and `record` recognises a single file for `read`.
"""
