"""One job's messages: notes and a clear error on the terminal, and everything in its log."""

import gc
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from nptcore.errors import InputError, SolverError


@contextmanager
def job(log_file: str) -> Iterator[None]:
    terminal, file = logging.StreamHandler(), logging.FileHandler(log_file, "w", encoding="utf-8")
    terminal.setLevel(logging.INFO)
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log = logging.getLogger("nptcore")
    log.setLevel(logging.DEBUG)
    log.addHandler(terminal)
    log.addHandler(file)
    logging.captureWarnings(True)
    logging.getLogger("py.warnings").addHandler(file)
    log.debug("Started.")
    try:
        yield
    except (InputError, SolverError, OSError) as error:
        log.debug("Traceback:", exc_info=True)
        log.error("\nnptcore: error: %s\n", error)
        sys.exit(1)
    except Exception:
        log.exception("nptcore failed unexpectedly:")
        sys.exit(1)
    log.debug("Finished.")
    gc.freeze()  # the process ends here, and collecting its libraries' objects would slow every short job
