from concurrent.futures import ThreadPoolExecutor

import pytest

import hornpipe
from hornpipe import Database, NamedNode, Reasoner

PATIENTS = "SELECT ?x { ?x :takes [ a :Anticoagulant ] }"


def test_inferences_follow_an_update(clinic):
    before = clinic.query(PATIENTS)
    commit = clinic.update("INSERT DATA { :eve :takes :warfarin }")
    assert (commit.inserted, commit.deleted, len(before), len(clinic.query(PATIENTS))) == (1, 0, 3, 4)
    with pytest.warns(hornpipe.InputWarning, match="still follow"):
        assert len(clinic.update("DELETE DATA { :warfarin a :Anticoagulant }").still_entailed) == 1
    with pytest.raises(hornpipe.InconsistentError):
        clinic.update("LOAD <datasets/clinic-clash.ttl>", allow_files=True)
    assert len(clinic.query(PATIENTS)) == 4


def test_an_update_needs_complete_rows(incomplete):
    with pytest.raises(hornpipe.IncompleteError):
        incomplete.update("INSERT { ?x a :Patient } WHERE { ?x :takes [] }")


def test_no_update_is_lost_among_threads(clinic):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: clinic.update(f"INSERT DATA {{ :p{n} :takes :heparin }}"), range(20)))
    assert len(clinic.query(PATIENTS)) == 23
    late = clinic.transaction()
    clinic.update("INSERT DATA { :q :takes :heparin }")
    with pytest.raises(hornpipe.UnsupportedError, match="has changed"):
        late.commit()


def test_a_database_keeps_whole_transactions(tmp_path):
    note = (NamedNode("x:a"), NamedNode("x:note"), '" } ; DROP ALL')
    with Database(tmp_path) as database:
        database.load("datasets/clinic.ttl")
        with pytest.raises(ZeroDivisionError), database.transaction() as transaction:
            transaction.update("DELETE WHERE { ?x :takes ?y }")
            assert len(transaction.reasoner().query(PATIENTS)) == 1 / 0
        with database.transaction() as transaction:
            transaction.insert(*note)
        with pytest.raises(hornpipe.DatabaseError):
            Database(tmp_path)
        assert len(database.query(PATIENTS)) == 3
    assert Reasoner.load(tmp_path).query("SELECT ?n { ?s <x:note> ?n }").to_python() == [{"n": note[2]}]
    quads = Database.info(tmp_path).quads
    with Database(tmp_path, create=False) as database, database.transaction() as transaction:
        transaction.remove(*note)
    Database.verify(tmp_path)
    assert Database.info(tmp_path).quads == quads - 1
