"""Makes plain PRISM that PRISM and Storm read alike."""
