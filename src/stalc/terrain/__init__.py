"""Elevation data in, one metric north-up grid out."""
