"""Test over prediction: its estimates, its scope and its file."""
