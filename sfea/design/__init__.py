"""Design values: the resistance, its lower tail, the ranking of inputs, and reliability."""
