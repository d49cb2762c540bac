"""Objectives and bounds that are expressions over parameters and queries."""
