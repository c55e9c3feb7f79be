import pytest

from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.queueing.journal import Journal
from trajtui.store.history import History


@pytest.mark.parametrize(("status", "final"), [("timeout", True), ("oom", False), ("error", False)])
def test_a_shortage_or_an_error_is_tried_again(status, final):
    journal, result = Journal(History.open(), pytest.fail), Result(RunSpec(device="cuda"))
    journal.finish(None, result.ended(status, "It failed."))
    assert (journal.stored_twin(result) is not None) is final
