"""Timing that is fair to both sides, and the memory of a process."""

import json
import subprocess
import sys
import time


def seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def side_by_side(*functions, rounds=15):
    """Each function's best time. They take turns, so that a busy spell slows all or none."""
    for function in functions:
        function()
    times = [[seconds(function) for function in functions] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def in_fresh_process(setup, work):
    """The seconds of ``work`` after ``setup``, its peak memory in MB, and any ``result``."""
    script = f"""
import json, resource, time
{setup}
start = time.perf_counter()
{work}
elapsed = time.perf_counter() - start
try:  # ru_maxrss starts from the parent's size, where this count does not.
    peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 2**10
except OSError:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
print(json.dumps([elapsed, peak, globals().get("result")]))
"""
    return json.loads(subprocess.check_output([sys.executable, "-c", script]).splitlines()[-1])


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start
