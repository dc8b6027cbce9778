"""One wall, from its mesh to its response: `model.WallModel` is the centre of sfea."""
