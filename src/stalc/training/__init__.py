"""TerrainNet's data sets, losses, training and scoring."""
