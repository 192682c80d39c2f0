"""What people see: console text, figures, the report and the dashboard."""
