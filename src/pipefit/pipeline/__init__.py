"""The steps of a refresh, free of any orchestrator."""
