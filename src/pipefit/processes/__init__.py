"""The other processes that pipefit starts, none of which outlives it."""
