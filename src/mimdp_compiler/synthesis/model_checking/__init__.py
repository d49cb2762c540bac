"""The values of properties on one valuation's plain model."""
