"""The paper's experiments: two on drawn graphs, and the rest on terrain."""
