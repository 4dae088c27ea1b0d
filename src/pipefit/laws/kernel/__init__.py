"""The parts of the adaptive Rosenblatt-Parzen estimate."""
