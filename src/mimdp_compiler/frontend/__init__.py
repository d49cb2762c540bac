"""From bytes to trees: decoding and parsing."""
