"""A job's command: `cpcore` with these arguments, in the server if there is one.

It is run as a file and without `site`, so it imports only a little of the standard library.
"""

import marshal
import os
import socket
import struct
import sys

ADDRESS_VARIABLE = "CPCORE_STEP_SERVER"


def is_same_user(connection: socket.socket) -> bool:
    """The server's address has no file, and so no permissions."""
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
    return struct.unpack("3i", credentials)[1] == os.geteuid()


def _is_taken(connection: socket.socket) -> bool:
    try:
        connection.connect(f"\0{os.environ[ADDRESS_VARIABLE]}")
        if not is_same_user(connection):
            return False
        request = marshal.dumps((sys.argv[1:], os.getcwd(), dict(os.environ)))  # noqa: PTH109
        socket.send_fds(connection, [struct.pack("I", len(request))], [0, 1, 2])
        connection.sendall(request)
        return bool(connection.recv(1))
    except (KeyError, OSError):
        return False


def main() -> int:
    with socket.socket(socket.AF_UNIX) as connection:
        if not _is_taken(connection):
            # -P keeps the working folder, which may be a checkout that was never built, off the path.
            os.execv(sys.executable, [sys.executable, "-P", "-m", "cpcore", *sys.argv[1:]])
        try:
            if code := connection.recv(1):
                return code[0]
        except KeyboardInterrupt:
            # The step got it too, and is cleaning up.
            connection.recv(1)
            return 130
    print("cpcore: the step ended abruptly. If it gave no reason, it may have run out of memory.", file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main())
