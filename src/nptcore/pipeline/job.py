"""One job's set-up: notes and a clear error on the terminal, everything in its log, and a record when it is done."""

import gc
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from nptcore.pipeline.freshness import Record
from nptcore.support.advice import CONFIG, advising_for
from nptcore.support.messages import EXPECTED, error_line


@contextmanager
def job(snakemake: Any, script: str) -> Iterator[tuple[Any, Any, Any]]:
    """Yields the job's inputs, outputs and params."""
    gc.set_threshold(100_000)  # compiling and drawing make many objects, and little garbage
    terminal, file = logging.StreamHandler(), logging.FileHandler(snakemake.log[0], "w", encoding="utf-8")
    terminal.setLevel(logging.INFO)
    terminal.setFormatter(logging.Formatter("    %(message)s"))
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log = logging.getLogger("nptcore")
    log.setLevel(logging.DEBUG)
    log.addHandler(terminal)
    log.addHandler(file)
    logging.captureWarnings(True)  # the run ends with the data's warnings
    logging.getLogger("py.warnings").addHandler(file)
    log.debug("Started.")
    try:
        params, wildcards = dict(snakemake.params.items()), dict(snakemake.wildcards.items())
        record = Record(Path(snakemake.log[0]).parents[1], script, params, wildcards)
        with (
            advising_for(CONFIG),
            record.making(snakemake.input, snakemake.output) if snakemake.output else nullcontext(),
        ):
            yield snakemake.input, snakemake.output, snakemake.params
    except EXPECTED as error:
        log.debug("Traceback:", exc_info=True)
        terminal.setFormatter(None)
        log.error("\n%s\n", error_line(error))
        sys.exit(1)
    except Exception:
        log.exception("nptcore failed unexpectedly:")
        sys.exit(1)
    log.debug("Finished.")
    gc.freeze()  # the process ends here, and collecting its libraries' objects would slow every short job
