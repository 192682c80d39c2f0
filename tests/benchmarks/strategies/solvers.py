"""Real solvers from PyPI, on instances so small that a run takes a few milliseconds."""

import contextlib

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import linalg

from tests.benchmarks.strategies.task import Option, Solver, switch


class Routing(Solver):
    """PyVRP (Wouda, Lan and Kool) with time windows. The cost is the distance after a fixed effort."""

    name = "pyvrp"
    _OPERATORS = ("Relocate1", "Relocate2", "Swap11", "Swap21", "Swap22", "SwapTails")
    _EXTRA = ("Relocate3", "Swap31", "Swap32", "Swap33")
    _CLIENTS, _MOVES, _ITERATION = 30, 25_000, 300  # An iteration counts as this many moves.
    options = (
        *(switch(name, 1) for name in _OPERATORS),
        *(switch(name, 0) for name in _EXTRA),
        Option("neighbours", "i,log", (2, 50), 50),
        Option("wait_weight", "r", (0, 2), 0.2),
        switch("symmetric", 1),
        Option("least_perturbed", "i,log", (1, 15), 1),
        Option("more_perturbed", "i", (0, 30), 24),
        Option("history", "i,log", (1, 1000), 300),
        switch("exhaustive", 1),
        Option("max_penalty", "r,log", (1, 100_000), 100_000.0),
        switch("adapt", 0),
        Option("interval", "i,log", (1, 30), 10, ("adapt", "1")),
        Option("increase", "r", (1, 5), 1.5, ("adapt", "1")),
        Option("decrease", "r", (0.1, 1), 0.9, ("adapt", "1")),
        Option("feasible", "r", (0.05, 0.95), 0.65, ("adapt", "1")),
    )

    def make_instance(self, rng):
        import pyvrp

        places = rng.integers(0, 1000, (self._CLIENTS + 1, 2))
        distances = np.linalg.norm(places[:, None] - places, axis=2).astype(int)
        opens = rng.integers(0, 4000, len(places)).tolist()
        clients = [
            pyvrp.Client(i, [int(rng.integers(1, 20))], tw_early=opens[i], tw_late=opens[i] + 1500)
            for i in range(1, len(places))
        ]
        locations = [pyvrp.Location(*place) for place in places.tolist()]
        fleet = [pyvrp.VehicleType(10, [70])]
        return pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], fleet, [distances], [distances])

    def solve(self, config, data, seed):
        import pyvrp
        from pyvrp import search

        rng = pyvrp.RandomNumberGenerator(seed=seed)
        near = search.NeighbourhoodParams(
            config["wait_weight"], config["neighbours"], config["symmetric"] == "1"
        )
        least = config["least_perturbed"]
        shake = search.PerturbationManager(search.PerturbationParams(least, least + config["more_perturbed"]))
        local = search.LocalSearch(data, rng, search.compute_neighbours(data, near), shake)
        for name in self._OPERATORS + self._EXTRA:
            if config[name] == "1":
                local.add_operator(getattr(search, name)(data))
        work = 0

        def improve(*arguments, **keywords):
            nonlocal work
            solution = local(*arguments, **keywords)
            work += local.statistics.num_moves + self._ITERATION
            return solution

        adaptation = [config[n] for n in ("interval", "increase", "decrease", "feasible") if n in config]
        rules = pyvrp.PenaltyParams(*adaptation, max_penalty=config["max_penalty"])
        penalties = pyvrp.PenaltyManager(rules.midpoint_penalties(data), rules)
        first = improve(
            pyvrp.Solution.make_random(data, rng), penalties.max_cost_evaluator(), exhaustive=True
        )
        settings = pyvrp.IteratedLocalSearchParams(
            history_length=config["history"], exhaustive_on_best=config["exhaustive"] == "1"
        )
        method = pyvrp.IteratedLocalSearch(data, penalties, improve, first, settings)
        best = method.run(lambda _: work >= self._MOVES, collect_stats=False).best
        return best.distance() * (1 if best.is_feasible() else 2)


class Evolution(Solver):
    """SciPy's differential evolution on rotated, rippled bowls. The cost is the best of 160 values."""

    name = "evolution"
    _DIMENSIONS, _EVALUATIONS = 4, 160
    _BASES = ("best1", "rand1", "best2", "rand2", "randtobest1", "currenttobest1")
    options = (
        Option("base", "c", _BASES, "best1"),
        Option("crossover", "c", ("bin", "exp"), "bin"),
        Option("popsize", "i,log", (2, 20), 15),
        Option("mutation", "r", (0.05, 1.4), 0.5),
        switch("dither", 1),
        Option("width", "r", (0.01, 0.55), 0.5, ("dither", "1")),
        Option("recombination", "r", (0, 1), 0.7),
        Option("init", "c", ("latinhypercube", "random"), "latinhypercube"),
    )

    def make_instance(self, rng):
        size = self._DIMENSIONS
        rotation = np.linalg.qr(rng.standard_normal((size, size)))[0]
        stretch = np.logspace(0, rng.uniform(0, 1.5), size)
        return stretch[:, None] * rotation, rng.uniform(-4, 4, (size, 1)), rng.uniform(0, 1)

    def solve(self, config, instance, seed):
        matrix, centre, ripple = instance

        def bowl(points):
            z = matrix @ (points - centre)
            return (z**2 + ripple * (1 - np.cos(3 * z))).sum(axis=0)

        low = config["mutation"]
        result = optimize.differential_evolution(
            bowl,
            [(-5, 5)] * self._DIMENSIONS,
            strategy=config["base"] + config["crossover"],
            maxiter=self._EVALUATIONS // (config["popsize"] * self._DIMENSIONS) - 1,
            popsize=config["popsize"],
            mutation=(low, low + config["width"]) if "width" in config else low,
            recombination=config["recombination"],
            init=config["init"],
            seed=seed,
            tol=0,
            polish=False,
            updating="deferred",
            vectorized=True,
        )
        return result.fun + 1e-9


class Krylov(Solver):
    """SciPy's iterative solvers with SuperLU's incomplete factors (Li and Shao), on convection and diffusion.

    The cost counts the matrix entries that are read.
    """

    name = "krylov"
    _SIDE, _LIMIT = 14, 120_000  # A run that needs more costs ten times this.
    _ILU = ("preconditioner", "ilu")
    options = (
        Option("method", "c", ("gmres", "bicgstab", "cgs", "tfqmr", "lgmres"), "gmres"),
        Option("restart", "i,log", (2, 50), 20, ("method", "gmres", "lgmres")),
        Option("kept", "i", (1, 6), 3, ("method", "lgmres")),
        Option("preconditioner", "c", ("none", "jacobi", "ilu"), "ilu"),
        Option("drop_tol", "r,log", (1e-6, 0.9), 1e-4, _ILU),
        Option("fill_factor", "r,log", (1, 20), 10.0, _ILU),
        Option("drop_rule", "c", ("basic", "basic,area", "basic,column", "basic,prows"), "basic,area", _ILU),
        Option("permc_spec", "c", ("NATURAL", "MMD_ATA", "MMD_AT_PLUS_A", "COLAMD"), "COLAMD", _ILU),
        Option("diag_pivot_thresh", "r", (0, 1), 0.1, _ILU),
        Option("relax", "i,log", (1, 20), 10, _ILU),
        Option("panel_size", "i,log", (1, 20), 20, _ILU),
    )

    def make_instance(self, rng):
        shape = (self._SIDE, self._SIDE)
        x, y = (
            weight * sparse.diags([-1 - wind, 2, -1 + wind], [-1, 0, 1], shape=shape)
            for weight, wind in zip(10 ** rng.uniform(-1, 1, 2), rng.uniform(0, 3, 2), strict=True)
        )
        scales = sparse.diags(np.exp(rng.normal(0, 0.5, self._SIDE**2)))
        return sparse.csc_matrix(scales @ sparse.kronsum(x, y))

    def solve(self, config, matrix, seed):
        right = np.random.default_rng(seed).standard_normal(matrix.shape[0])
        work = 0

        def counted(function, entries):
            def apply(vector):
                nonlocal work
                work += entries
                if work > self._LIMIT:
                    raise RuntimeError("Too much work.")
                return function(vector)

            return linalg.LinearOperator(matrix.shape, apply, dtype=float)

        keywords = {}
        if config["method"] == "gmres":
            keywords = {"restart": config["restart"]}
        if config["method"] == "lgmres":
            keywords = {"inner_m": config["restart"], "outer_k": config["kept"]}
        with (
            contextlib.suppress(RuntimeError),
            np.errstate(all="ignore"),
        ):  # SuperLU raises it for a zero pivot.
            if config["preconditioner"] == "ilu":
                factors = linalg.spilu(
                    matrix, **{o.name: config[o.name] for o in self.options if o.when == self._ILU}
                )
                entries = factors.L.nnz + factors.U.nnz
                work += entries**2 // (2 * len(right))
                keywords["M"] = counted(factors.solve, entries)
            if config["preconditioner"] == "jacobi":
                keywords["M"] = counted((1 / matrix.diagonal()).__mul__, len(right))
            product = counted(matrix.dot, matrix.nnz + (4 + config.get("restart", 0) // 2) * len(right))
            found, _ = getattr(linalg, config["method"])(product, right, rtol=1e-6, **keywords)
            if np.linalg.norm(matrix @ found - right) < 1e-4 * np.linalg.norm(right):
                return work
        return 10 * self._LIMIT


class Simplex(Solver):
    """HiGHS (Huangfu and Hall) on badly scaled covering and packing programs. The cost counts iterations."""

    name = "highs"
    _ROWS, _COLUMNS, _LIMIT = 50, 80, 1000
    _DUAL, _PRIMAL = ("simplex_strategy", "1"), ("simplex_strategy", "4")
    # simplex_dualize_strategy is left out, as it corrupts the memory of HiGHS 1.16.
    options = (
        Option("presolve", "c", ("on", "off"), "on"),
        Option("simplex_strategy", "c", ("1", "4"), "1"),
        Option("simplex_scale_strategy", "c", ("0", "2", "3", "4"), "2"),
        Option("allowed_matrix_scale_factor", "i", (0, 20), 20, ("simplex_scale_strategy", "2", "3", "4")),
        Option("simplex_dual_edge_weight_strategy", "c", ("-1", "0", "1", "2"), "-1", _DUAL),
        Option("dual_simplex_cost_perturbation_multiplier", "r,log", (0.01, 1e6), 1.0, _DUAL),
        Option("simplex_primal_edge_weight_strategy", "c", ("-1", "0", "1"), "-1", _PRIMAL),
        Option("primal_simplex_bound_perturbation_multiplier", "r,log", (0.01, 1e6), 1.0, _PRIMAL),
        Option("simplex_price_strategy", "c", ("0", "1", "2", "3"), "3"),
        Option("simplex_update_limit", "i,log", (5, 5000), 5000),
        Option("factor_pivot_threshold", "r,log", (0.001, 0.5), 0.1),
    )

    def make_instance(self, rng):
        import highspy

        rows, columns = self._ROWS, self._COLUMNS
        dense = (rng.random((rows, columns)) < 0.12) * rng.uniform(1, 9, (rows, columns))
        dense *= 10 ** rng.uniform(-1, 1, (rows, 1)) * 10 ** rng.uniform(-1, 1, columns)
        activity = dense @ rng.random(columns)
        covers = rng.random(rows) < 0.4
        matrix = sparse.csc_matrix(dense)
        program = highspy.HighsLp()
        program.num_row_, program.num_col_ = rows, columns
        program.col_cost_ = rng.normal(-0.5, 1, columns)
        program.col_lower_, program.col_upper_ = np.zeros(columns), np.full(columns, 20.0)
        program.row_lower_ = np.where(covers, 0.9 * activity, -np.inf)
        program.row_upper_ = np.where(covers, np.inf, 1.1 * activity)
        entries = program.a_matrix_
        entries.start_, entries.index_, entries.value_ = matrix.indptr, matrix.indices, matrix.data
        return program

    def solve(self, config, program, seed):
        import highspy

        solver = highspy.Highs()
        fixed = {
            "output_flag": False,
            "threads": 1,
            "random_seed": seed,
            "simplex_iteration_limit": self._LIMIT,
        }
        for name, value in (fixed | config).items():
            if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses {name} = {value}.")
        solver.passModel(program)
        solver.run()
        solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return solver.getInfo().simplex_iteration_count + 1 if solved else 10 * self._LIMIT
