"""The `nptcore` command."""

import argparse
import atexit
import gc
import logging
import os
import sys
import warnings
from collections.abc import Sequence

from nptcore.cli.flags import FLAGS, cohort_keys
from nptcore.cli.parser import parsed
from nptcore.cli.run import run_workflow
from nptcore.support.advice import CONFIG, advising_for
from nptcore.support.messages import EXPECTED, DataWarning, error_line

log = logging.getLogger("nptcore")


def main(arguments: Sequence[str] | None = None) -> int:
    is_own_process = arguments is None  # and not a call from a user's program
    if is_own_process:
        gc.set_threshold(100_000)  # importing, compiling and drawing make many objects, and little garbage
        atexit.register(gc.freeze)
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if arguments[:1] == ["run"]:  # all that follows is Snakemake's, --help too
        return run_workflow(arguments[1:])
    options = parsed(arguments)
    if is_own_process and str(options.file).lower().endswith((".csv", ".tsv", ".txt")):
        # For text, Arrow's own allocator touches half as much memory again. For Parquet it is the faster one.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    handler = logging.StreamHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings(), advising_for(CONFIG if getattr(options, "configfile", None) else FLAGS):
            warnings.simplefilter("ignore", DataWarning)  # each command prints them, once
            _run(options)
    except BrokenPipeError:  # as in `nptcore distances … | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        log.error("nptcore: interrupted. No result was left half written.")
        return 130
    except EXPECTED as error:
        log.error("%s", error_line(error))
        return 1
    finally:
        log.removeHandler(handler)
    return 0


def _run(arguments: argparse.Namespace) -> None:
    """Each command's libraries load only now, so that the help answers at once."""
    if arguments.command == "report":
        from nptcore.cli.report import run_report

        run_report(arguments, cohort_keys(arguments))
    elif arguments.command == "predict":
        from nptcore.cli.predict import run_predict

        run_predict(arguments, cohort_keys(arguments))
    else:
        from nptcore.cli.distances import run_distances

        run_distances(arguments, cohort_keys(arguments))
