"""Tables of tests and measurements, one row a specimen or a place."""
