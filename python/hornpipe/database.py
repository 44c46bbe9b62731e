"""A database folder that is open for writing."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from . import _native
from .answer import Answer
from .errors import DatabaseError
from .inputs import Input, QueryLike
from .names import Blanks
from .reasoner import CallOptions, Options, Parameters, Reasoner
from .terms import NamedNode
from .transaction import Commit, Transaction

if TYPE_CHECKING:
    from typing_extensions import Unpack


class DatabaseInfo(NamedTuple):
    """What a database holds."""

    format: int
    quads: int
    named_graphs: int
    rule_files: list[Path]
    is_proved_consistent: bool
    bytes: int


class Database:
    """The one writer of a database, until it is closed. To read only, give the folder to `Reasoner.load`."""

    def __init__(self, folder: str | os.PathLike[str], *, create: bool = True, **options: Unpack[Options]) -> None:
        """With `create`, a missing or empty folder becomes an empty database."""
        self._native: _native.Database | None = _native.Database(folder, _native.Options(**options), create)
        self._process = os.getpid()

    def _open(self) -> _native.Database:
        if self._native is None or self._process != os.getpid():
            raise DatabaseError("the database is closed, or was opened before a fork")
        return self._native

    def reasoner(self) -> Reasoner:
        """The latest state. Later commits leave it as it is."""
        return Reasoner(self._open().reasoner(), Blanks())

    def query(self, query: QueryLike, parameters: Parameters | None = None, **options: Unpack[CallOptions]) -> Answer:
        """`Reasoner.query` on the latest state."""
        return self.reasoner().query(query, parameters, **options)

    def transaction(self) -> Transaction:
        """Starts a transaction, once any other has ended. Its changes are on disk when its commit returns."""
        return Transaction(self._open().transaction(), Blanks())

    def update(self, request: QueryLike, *, allow_files: bool = False) -> Commit:
        """`Transaction.update` in a transaction of its own."""
        with self.transaction() as transaction:
            transaction.update(request, allow_files=allow_files)
            return transaction.commit()

    def load(self, inputs: Input | Iterable[Input], *, graph: NamedNode | str | None = None) -> Commit:
        """`Transaction.load` in a transaction of its own."""
        with self.transaction() as transaction:
            transaction.load(inputs, graph=graph)
            return transaction.commit()

    @staticmethod
    def info(folder: str | os.PathLike[str]) -> DatabaseInfo:
        """Describes the database in a folder."""
        return DatabaseInfo(*_native.Database.info(folder))

    @staticmethod
    def verify(folder: str | os.PathLike[str]) -> None:
        """Reads all of the database in a folder, and raises `DatabaseError` if it is damaged."""
        _native.Database.verify(folder)

    def close(self) -> None:
        """Lets another writer open the folder, once any open transaction has ended."""
        self._native = None

    def __enter__(self) -> Database:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
