"""Decoding and parsing. The only importer of lark."""
