"""The Parquet database."""
