"""Watch a study, or a folder of studies, in optuna-dashboard."""

import argparse
import sys
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="a study's folder, or a folder of them")
    parser.add_argument(
        "--port", metavar="N", type=int, default=8080, help="0 takes any free port (default: %(default)s)"
    )
    parser.add_argument(
        "--host",
        metavar="H",
        default="127.0.0.1",
        help="the address to listen on; mind that there is no login (default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> None:
    import optuna

    from abc_tune.views.dashboard.server import open_dashboard
    from abc_tune.views.formats import escape

    def say(message: str) -> None:
        print(escape(message, "text"), file=sys.stderr)

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with open_dashboard(arguments.folder, arguments.host, arguments.port, say) as server:
        print(server.url, flush=True)
        say("Open that address in a browser. Ctrl-C stops the dashboard.")
        server.serve_forever()
