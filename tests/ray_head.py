"""Ray nodes on loopback. Run as a script, one prints its cluster's address, and lasts until its
input closes: `FOLDER CPUS` starts a head, and `FOLDER CPUS ADDRESS` a node that joins one.

Ray's defaults reach beyond the machine in two ways. It finds its own address with a socket
aimed at a public host, which LOOPBACK stops. And its API server starts even with no dashboard,
and asks cloud metadata addresses even with usage reporting off, so it is not started.
"""

import os
import secrets
import subprocess
import sys
from contextlib import contextmanager, suppress
from unittest import mock

LOOPBACK = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_AUTH_MODE": "token",
    # Given none, Ray writes one into the home folder.
    "RAY_AUTH_TOKEN": os.environ.get("RAY_AUTH_TOKEN") or secrets.token_hex(),
}
# Ray reads these when it is imported, and other libraries, such as TorchRL, import it. So they are
# set for every test, by conftest.py's import of this module.
os.environ.update(LOOPBACK)
_STORE_BYTES = 100_000_000


def require_loopback():
    from ray._private import ray_constants

    assert not ray_constants.ENABLE_RAY_CLUSTER, "Ray was imported before this module"


@contextmanager
def _guard():
    require_loopback()
    from ray._private import node

    with mock.patch.object(node.Node, "start_api_server"):
        yield


@contextmanager
def loopback_ray(folder, cpus=2):
    with _guard():
        import ray

        started = ray.init(
            "local",
            num_cpus=cpus,
            include_dashboard=False,
            object_store_memory=_STORE_BYTES,
            _node_ip_address="127.0.0.1",
            _temp_dir=folder,
        )
    try:
        yield started.address_info["gcs_address"]
    finally:
        ray.shutdown()


@contextmanager
def _further_node(folder, cpus, address):
    """It ends without warning, as a machine that loses power does."""
    assert address.startswith("127.0.0.1:")
    with _guard():
        from ray._private.node import Node
        from ray._private.parameter import RayParams

        settings = RayParams(
            gcs_address=address,
            node_ip_address="127.0.0.1",
            node_manager_port=0,
            dashboard_agent_listen_port=None,
            include_log_monitor=False,
            num_cpus=cpus,
            object_store_memory=_STORE_BYTES,
            temp_dir=folder,
        )
        Node(settings, head=False)
    try:
        yield address
    finally:
        import psutil  # Ray brings it

        for process in psutil.Process().children(recursive=True):  # the workers too
            with suppress(psutil.NoSuchProcess):
                process.kill()


@contextmanager
def node_process(folder, cpus, *address):
    """A node in a process of its own, and its cluster's address."""
    require_loopback()  # this process is about to connect to it
    command = [sys.executable, __file__, folder, str(cpus), *address]
    variables = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, text=True, env=variables, **pipes) as node:
        found = node.stdout.readline().strip()
        assert found.startswith("127.0.0.1:")
        yield found


if __name__ == "__main__":
    folder, cpus, *head = sys.argv[1:]
    with (_further_node if head else loopback_ray)(folder, int(cpus), *head) as address:
        print(address, flush=True)
        sys.stdin.read()
