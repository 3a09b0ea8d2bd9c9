"""Detection models, chosen by `graph.detection` and `evaluation.detection`."""

from stalc.visibility.detection import DetectionModel, LinearFalloff, SightLines

__all__ = ["DetectionModel", "LinearFalloff", "SightLines"]
