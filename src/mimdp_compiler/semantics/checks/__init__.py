"""What makes a model or a property invalid."""
