"""The benchmark of the search: our strategies and their peers, on recorded grids and real solvers."""
