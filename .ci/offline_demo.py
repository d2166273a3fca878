"""Run the installed ``ldviz demo``, and fail if it so much as creates a network request."""

import os
import sys
from importlib.metadata import entry_points


def forbid_network(event: str, arguments: tuple[object, ...]) -> None:
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"):
        print(f"ldviz demo tried the network: {event} {arguments}", file=sys.stderr)
        os._exit(1)  # An exception could be swallowed.


sys.addaudithook(forbid_network)
(command,) = entry_points(group="console_scripts", name="ldviz")
sys.exit(command.load()(["demo"]))
