"""Exact, fast SPARQL over OWL ontologies and RDF data.

Start with `Reasoner.load` and `Reasoner.query`.
"""

from . import _native
from .answer import Answer, Row
from .database import Database, DatabaseInfo
from .errors import (
    DatabaseError,
    Error,
    IncompleteError,
    IncompleteWarning,
    InconsistentError,
    InputError,
    InputWarning,
    InternalError,
    LimitError,
    OutputError,
    Place,
    UnsupportedError,
)
from .hierarchy import Hierarchy
from .inputs import Text
from .proof import Proof
from .reasoner import Reasoner
from .terms import BlankNode, Literal, NamedNode, Term
from .transaction import Commit, Transaction
from .verdict import Check, Reason, Verdict

__version__ = _native.VERSION

__all__ = [
    "Answer",
    "BlankNode",
    "Check",
    "Commit",
    "Database",
    "DatabaseError",
    "DatabaseInfo",
    "Error",
    "Hierarchy",
    "IncompleteError",
    "IncompleteWarning",
    "InconsistentError",
    "InputError",
    "InputWarning",
    "InternalError",
    "LimitError",
    "Literal",
    "NamedNode",
    "OutputError",
    "Place",
    "Proof",
    "Reason",
    "Reasoner",
    "Row",
    "Term",
    "Text",
    "Transaction",
    "UnsupportedError",
    "Verdict",
]
