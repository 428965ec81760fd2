"""Workouts in the shapes in which they are published, brought to a row for each default.

A monthly panel, a table with its months across, and a tape with amounts and status words each get the columns that
the readers look for. Any cash that they hold becomes flows, and for a job that needs LGDs, those are worked out.
"""

from downturn_addin.jobs.common.shapes.arranging import shape_columns
from downturn_addin.jobs.common.shapes.lgds import arrange, as_flags_and_rates

__all__ = ["arrange", "as_flags_and_rates", "shape_columns"]
