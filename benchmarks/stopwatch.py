"""Side-by-side timing for the benchmarks."""

from time import perf_counter

from threadpoolctl import threadpool_limits


def seconds(call):
    start = perf_counter()
    call()
    return perf_counter() - start


def best_of(rounds, *calls, warm_up=True):
    """Each call's shortest time, warm and with one BLAS thread. They take turns, so a busy spell hits all alike."""
    with threadpool_limits(1):
        times = [[seconds(call) for call in calls] for _ in range(rounds + warm_up)]
    return [min(column) for column in zip(*times[warm_up:], strict=True)]


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
