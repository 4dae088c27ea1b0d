"""One declared schema a table."""
