"""A solution as text and as a Gantt chart."""
