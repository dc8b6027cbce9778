"""What was measured: curves and their guards, tested walls, and scores against them."""
