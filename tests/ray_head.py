"""A Ray cluster on loopback, which prints its address and lasts until its input closes.

Ray's defaults reach beyond the machine in two ways. It finds its own address with a socket
aimed at a public host, which LOOPBACK stops. And its API server starts even with no dashboard,
and asks cloud metadata addresses even with usage reporting off, so it is not started.
"""

import os
import secrets
import sys
from contextlib import contextmanager
from unittest import mock

LOOPBACK = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_AUTH_MODE": "token",
    # Given none, Ray writes one into the home folder.
    "RAY_AUTH_TOKEN": os.environ.get("RAY_AUTH_TOKEN") or secrets.token_hex(),
}


@contextmanager
def loopback_ray(folder):
    os.environ.update(LOOPBACK)
    import ray
    from ray._private import node, ray_constants

    assert not ray_constants.ENABLE_RAY_CLUSTER
    with mock.patch.object(node.Node, "start_api_server"):
        started = ray.init(
            "local",
            num_cpus=2,
            include_dashboard=False,
            object_store_memory=100_000_000,
            _node_ip_address="127.0.0.1",
            _temp_dir=folder,
        )
    try:
        yield started.address_info["gcs_address"]
    finally:
        ray.shutdown()


if __name__ == "__main__":
    with loopback_ray(sys.argv[1]) as address:
        print(address, flush=True)
        sys.stdin.read()
