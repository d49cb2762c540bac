"""Building and checking with Storm. The only importer of stormpy."""
