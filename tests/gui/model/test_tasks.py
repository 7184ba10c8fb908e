import sys
import threading

from ecgreview.gui.model.tasks import Tasks


def test_tasks_run_and_report_in_the_order_asked_for(qtbot):
    tasks, release, ran, reported = Tasks(), threading.Event(), [], []
    tasks.start(lambda: (release.wait(), ran.append(1)), lambda _: reported.append(1))
    tasks.run(lambda: ran.append(2), lambda _: reported.append(2))
    assert tasks.is_busy and not ran
    release.set()
    qtbot.waitUntil(lambda: not tasks.is_busy)
    assert ran == reported == [1, 2]


def test_a_failure_reaches_the_callback(qtbot):
    tasks, errors = Tasks(), []
    tasks.start(sys.exit, lambda future: errors.append(future.exception()))
    tasks.finish()
    assert [type(error) for error in errors] == [SystemExit]


def test_a_discarded_result_is_not_reported(qtbot):
    tasks, results = Tasks(), []
    tasks.start(lambda: "old", lambda future: results.append(future.result()))
    tasks.discard_results()
    tasks.start(lambda: "new", lambda future: results.append(future.result()))
    tasks.finish()
    assert results == ["new"]
