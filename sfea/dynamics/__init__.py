"""Time histories: ground motions, their runs and folders, and fragility from those runs."""
