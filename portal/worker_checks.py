"""A Celery worker's settings, and its checks of the file store: at its start, and when /health/ asks."""

from celery.signals import celeryd_init, worker_init
from celery.worker.control import inspect_command

from portal.jobs.giving_way import lower_priority
from portal.workflows.files.store_ties import claim_store_or_exit
from settlement.file_store import folder
from settlement.operations.memory import dedicate_process
from settlement.store_markers import probe, sees_probe


@celeryd_init.connect  # Sent by the `celery worker` command, and not by the server's own workers.
def give_way_to_the_server(**_: object) -> None:
    lower_priority()
    dedicate_process()


@worker_init.connect
def refuse_wrong_store(**_: object) -> None:
    claim_store_or_exit()  # Celery would log an ordinary exception and go on.


@inspect_command(visible=False)
def check_file_store(state: object, name: str) -> dict[str, str]:
    """Answers whether the worker sees the file that the web server wrote, and can write one itself."""
    try:
        if not sees_probe(name):
            return {"error": f"Its file store {folder()} is not the web server's."}
        with probe():
            return {"ok": "shared"}
    except OSError as error:
        return {"error": str(error)}
