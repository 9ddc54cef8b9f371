"""The entry point for servers other than `serve`. It also starts the threads that keep jobs moving."""

import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
application = get_wsgi_application()

from portal.jobs.embedded import start_threads  # noqa: E402  (they need the models loaded)
from portal.workflows.files.store_ties import claim_store_or_exit  # noqa: E402

claim_store_or_exit()
start_threads()
