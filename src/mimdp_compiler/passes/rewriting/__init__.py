"""The steps that several transformations share."""
