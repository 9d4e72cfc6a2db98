import pytest

from nptcore.support.threads import run_tasks


@pytest.mark.parametrize("threads", [1, 3])
def test_results_keep_their_order_and_errors_are_raised(threads):
    assert run_tasks(lambda task: 2 * task, range(500), threads) == list(range(0, 1000, 2))
    with pytest.raises(ZeroDivisionError):
        run_tasks(lambda task: 1 / (task - 250), range(500), threads)
