"""From a grid of cells to tables with named columns."""
