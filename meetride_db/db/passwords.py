"""Passwords: setting one without sending it, and the file in which the embedded server's stay."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

from psycopg import sql

from meetride_db.db.connection import Connection
from meetride_db.errors import NotReadyError


def set_password(connection: Connection, login: str, password: str) -> None:
    """Only a salted hash goes to the server, which may log every statement."""
    hashed = connection.pgconn.encrypt_password(password.encode(), login.encode(), b"scram-sha-256")
    statement = sql.SQL("ALTER ROLE {} PASSWORD {}")
    connection.execute(statement.format(sql.Identifier(login), hashed.decode()))


@dataclass(frozen=True)
class PasswordFile:
    path: Path

    def read(self) -> dict[str, str]:
        """Each login's password."""
        try:
            return dict(json.loads(self.path.read_bytes()))
        except FileNotFoundError:
            return {}
        except (OSError, ValueError, TypeError):
            raise NotReadyError(
                f"{self.path} cannot be read. Remove it, and make new passwords with "
                "`meetride db url --new-password`."
            ) from None

    def save(self, login: str, password: str) -> None:
        content = json.dumps(self.read() | {login: password})
        # A temporary file is closed to other users from its first moment.
        with tempfile.NamedTemporaryFile("w", dir=self.path.parent, delete=False) as draft:
            draft.write(content)
        Path(draft.name).replace(self.path)
