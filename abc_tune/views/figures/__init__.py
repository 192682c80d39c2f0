"""The figures that the dashboard and the report share, as plain data for plotly.js."""
