"""What a backend holds between calls: memory, and read transactions on the shared cache."""

import struct

# LMDB 0.9's lock file: a header with the number of slots in use, then one slot for each reader.
LOCK_FILE = "base/pgsql_tmp/pgsql_tmp_graphq.mdb-lock"
LOCK_MAGIC = 0xBEEFC0DE
SLOT_BYTES = 64
NO_TRANSACTION = 2**64 - 1


def open_readers(server, connection):
    """How many read transactions the connection's backend has open on the cache."""
    table = (server.data / LOCK_FILE).read_bytes()
    assert struct.unpack_from("I", table) == (LOCK_MAGIC,)
    slots = [struct.unpack_from("Qi", table, offset)
             for offset in range(2 * SLOT_BYTES, len(table) - SLOT_BYTES + 1, SLOT_BYTES)]
    return sum(pid == connection.info.backend_pid and transaction != NO_TRANSACTION
               for transaction, pid in slots)


def context_bytes(connection):
    """What the backend's memory contexts have handed out."""
    return connection.execute(
        "SELECT sum(used_bytes)::bigint FROM pg_backend_memory_contexts").fetchone()[0]


def kernel_bytes(connection, name):
    with open(f"/proc/{connection.info.backend_pid}/status") as status:
        [line] = [line for line in status if line.startswith(f"{name}:")]
    return int(line.split()[1]) * 1024


def private_bytes(connection):
    """All the backend's own memory, as the kernel counts it, and so malloc's too."""
    return kernel_bytes(connection, "RssAnon")


def peak_bytes(connection):
    return kernel_bytes(connection, "VmHWM")
