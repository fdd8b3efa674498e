"""A development server that outlives the command: python3 -m tools.dev start | reset | stop."""

import shlex
import sys

from tools.installation import BUILD, Installation
from tools.server import Server

LINK = BUILD / "dev"
ENVIRONMENT_FILE = BUILD / "dev.env"

# Room for the benchmark's tables. Durability stays at its default.
SETTINGS = {"shared_buffers": "2GB", "maintenance_work_mem": "1GB", "max_wal_size": "8GB"}


def find_server() -> Server | None:
    return Server(Installation(LINK.resolve())) if LINK.exists() else None


def install_scripts(installation: Installation) -> list[str]:
    extensions = installation.directory("--sharedir") / "extension"
    return [path.read_text() for path in sorted(extensions.glob("graphq--*.sql"))]


def start(reset: bool) -> Server:
    """Installs the present build and restarts. Tables stay; graphs go if the SQL has changed."""
    server = find_server()
    if server is None:
        server = Server(Installation.create(), settings=SETTINGS)
        BUILD.mkdir(exist_ok=True)
        LINK.unlink(missing_ok=True)
        LINK.symlink_to(server.installation.root)
    old_scripts = install_scripts(server.installation)
    server.installation.install_extension()
    if not server.directory.exists():
        server.init()
    server.restart()
    ENVIRONMENT_FILE.write_text("".join(
        f"export {name}={shlex.quote(value)}\n" for name, value in server.variables().items()))

    with server.connect() as connection:
        if reset or install_scripts(server.installation) != old_scripts:
            print("Creating the extension afresh")
            connection.execute("DROP EXTENSION IF EXISTS graphq CASCADE")
        connection.execute("CREATE EXTENSION IF NOT EXISTS graphq")
    print("Connect with: . build/dev.env && psql\nThe log is build/dev/server/log")
    return server


def stop() -> None:
    if server := find_server():
        if server.directory.exists():
            server.stop("immediate")
        server.installation.remove()
    LINK.unlink(missing_ok=True)
    ENVIRONMENT_FILE.unlink(missing_ok=True)


if __name__ == "__main__":
    if sys.argv[1] == "stop":
        stop()
    else:
        start(reset=sys.argv[1] == "reset")
