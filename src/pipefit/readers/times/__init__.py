"""From cells to instants in UTC."""
