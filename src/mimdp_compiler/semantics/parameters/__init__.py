"""The values of parameters, and the valuations that they make."""
