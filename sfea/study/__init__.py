"""What the user describes: validated and frozen."""
