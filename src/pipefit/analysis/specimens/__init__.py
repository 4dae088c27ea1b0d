"""What is done for tensile tests, soil samples and wall surveys."""
