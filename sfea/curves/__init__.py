"""The envelope of a force-displacement curve, its measures and its bilinear line."""
