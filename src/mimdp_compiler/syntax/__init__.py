"""The tree that every stage shares, with its traversal and printer."""
