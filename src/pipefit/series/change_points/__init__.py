"""Finding where a log changes its level or its scatter."""
