"""The `evaluation` section."""

from collections import Counter

from pydantic import Field, field_validator

from stalc.mission.fields import Section
from stalc.mission.plugins import PluginChoice


class EvaluationSettings(Section):
    """How plans and drives are judged. Nothing here changes what the team does."""

    detection: PluginChoice = PluginChoice(name="linear")
    """The detection model by which exposure is measured, whichever one the team planned by."""
    metrics: list[PluginChoice] = Field([], max_length=20)
    """Further metrics for the tables and plots of a study."""

    @field_validator("metrics")
    @classmethod
    def _named_once(cls, metrics: list[PluginChoice]) -> list[PluginChoice]:
        for name, count in Counter(metric.name for metric in metrics).most_common(1):
            if count > 1:
                raise ValueError(f"'{name}' is listed {count} times, but can name only one column")
        return metrics
