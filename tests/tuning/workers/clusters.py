"""A real Dask scheduler and real worker processes, all on 127.0.0.1."""

import json
import os
import subprocess
import sys

import psutil
from distributed import Client

from tests.tuning.studies import wait_until

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        found = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", found)
        wait_until(lambda: found.exists() and found.read_text().endswith("}"))
        self.address = json.loads(found.read_text())["address"]

    def add_worker(self, *options):
        return self._start("worker", self.address, "--nthreads", "1", *options)

    def wait_for(self, workers):
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)

    def _start(self, role, *options):
        command = [sys.executable, "-m", "dask", role, *LOOPBACK, *map(str, options)]
        path = os.pathsep.join([str(self.folder), *sys.path])  # The workers run the code under test.
        # One death is enough for the scheduler to give up on a task, which saves the tests three restarts.
        settings = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0", "PYTHONPATH": path}
        process = psutil.Popen(command, cwd=self.folder, env=os.environ | settings, stderr=subprocess.DEVNULL)
        self.processes.append(process)
        return process

    def close(self):
        for process in self.processes:
            if process.poll() is None:
                for member in [process, *process.children(recursive=True)]:
                    member.kill()
            process.wait()
