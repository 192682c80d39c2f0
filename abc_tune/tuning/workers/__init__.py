"""Where runs are made: this process, local worker processes or a Dask cluster."""
