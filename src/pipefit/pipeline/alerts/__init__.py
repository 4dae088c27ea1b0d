"""What an operator must be told: the alerts that stand, and who has heard of them."""
