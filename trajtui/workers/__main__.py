"""`python -m trajtui.workers ADDRESS`: give this box's cores and GPUs to a cluster."""

import os
import socket
import sys
from argparse import ArgumentParser

from measures.errors import UserError
from trajtui.workers.errors import ClusterError, require_dask
from trajtui.workers.keeper import keep
from trajtui.workers.seats import seats_for


def main() -> None:
    parser = ArgumentParser(
        prog="python -m trajtui.workers",
        description="Start workers on cores and GPUs of their own, and join them to a scheduler.",
    )
    parser.add_argument("address", help="the scheduler's, as in tcp://127.0.0.1:8786")
    parser.add_argument("--workers", default="1", metavar="N|gpus", help="default: 1")
    parser.add_argument("--host", default="127.0.0.1", help="listen here; default: 127.0.0.1")
    parser.add_argument("--port", type=int, default=0, help="the first worker's; default: any")
    given = parser.parse_args()
    os.environ.setdefault("CUDA_DEVICE_ORDER", "PCI_BUS_ID")
    prefix = f"{socket.gethostname().partition('.')[0]}-{os.getpid()}/"
    try:
        require_dask()
        seats = seats_for(given.workers)
        keep(seats, given.address, prefix=prefix, host=given.host, first_port=given.port)
    except UserError as error:
        parser.exit(1 if isinstance(error, ClusterError) else 2, f"Error: {error}\n")
    except KeyboardInterrupt:
        sys.exit(130)


main()
