"""The methods that turn a limit state into a failure probability."""
