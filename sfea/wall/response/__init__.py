"""What a wall did: its curve, envelope, crack states and failure mode."""
