"""Metrics, pictures and exports."""
