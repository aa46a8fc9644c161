"""The speed table: `make bench`. Run it on an otherwise idle machine."""

import json
import os
import platform
import resource
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from tests.benchmarks.recordings import long_edf

REPEATS = 5
MIB = 1 << 20
COMMAND = Path(sys.executable).with_name("ictoscope")
PEER = "import sys, mne; mne.io.read_raw_edf(sys.argv[1], preload=True).filter(0.5, 40)"


def measure_here(path):
    """In a process of its own: one file from path to events, then again from the cache."""
    import analysis
    from analysis.utils.cache import make_key

    def timed(parameters, cache):
        started = time.perf_counter()
        result = analysis.detect(path, parameters, cache=cache)
        return time.perf_counter() - started, result

    analysis.detect(long_edf(1 / 6))  # imports and kernels, which a running server has loaded already
    with tempfile.TemporaryDirectory() as folder:
        cache = analysis.StageCache(folder)
        first_s, result = timed(analysis.Parameters(), cache)
        again_s = median(timed(analysis.Parameters(), cache)[0] for _ in range(3))
        threshold_s = median(timed(analysis.Parameters(threshold=x), cache)[0] for x in (0.4, 0.6, 0.7))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    figures = {"first_s": first_s, "again_s": again_s, "threshold_s": threshold_s, "peak_mib": peak / MIB}
    print(json.dumps({**figures, "digest": make_key(result.to_dict())}))


def measure(path, threads):
    # On Linux a child starts with its parent's peak memory, so it is started through a small shell.
    command = ["sh", "-c", '"$@"; exit $?', "sh", sys.executable, "-m", "tests.benchmarks.speed", path]
    return json.loads(subprocess.check_output(command, env={**os.environ, "ICTOSCOPE_THREADS": str(threads)}))


def medians(runs):
    return {key: median(run[key] for run in runs) for key in runs[0] if key != "digest"}


def command_s(*words, program=COMMAND, threads=2):
    started = time.perf_counter()
    environment = {**os.environ, "ICTOSCOPE_THREADS": str(threads)}
    subprocess.run([program, *words], check=True, capture_output=True, env=environment)
    return time.perf_counter() - started


def first_page_s():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        command = [COMMAND, "--port", str(port), "--data-dir", folder]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
            try:
                while time.perf_counter() - started < 60:
                    try:
                        opener.open(f"http://127.0.0.1:{port}", timeout=60).read()
                        return time.perf_counter() - started
                    except OSError:
                        time.sleep(0.02)
                raise TimeoutError("The server did not answer in a minute.")
            finally:
                server.terminate()


def pipeline_rows():
    hour, day = long_edf(1), long_edf(24)
    pairs = [(measure(hour, 1), measure(hour, 2)) for _ in range(REPEATS)]
    one, two = (medians(runs) for runs in zip(*pairs, strict=True))
    identical = len({run["digest"] for pair in pairs for run in pair}) == 1
    with ThreadPoolExecutor(2) as pool:
        in_two_processes = medians([run for _ in range(3) for run in pool.map(measure, [hour, hour], [1, 1])])
    long, long_alone = measure(day, 2), measure(day, 1)
    commands = [
        {
            "whole": command_s("detect", hour, "--json"),
            "alone": command_s("detect", hour, "--json", threads=1),
            "peer": command_s("-c", PEER, hour, program=sys.executable),
        }
        for _ in range(REPEATS)
    ]
    whole_s, alone_s, peer_s = medians(commands).values()
    gain = one["first_s"] / two["first_s"]
    time_ratio, memory_ratio = long["first_s"] / two["first_s"], long["peak_mib"] / two["peak_mib"]
    yield (
        "One hour, 19 channels, 256 Hz, default preset, as a whole command",
        f"a script that reads and band-passes it in MNE, {peer_s:.2f} s",
        f"{whole_s:.2f} s: {whole_s / peer_s:.2f} × as long",
        "at most 2 ×",
        whole_s <= 2 * peer_s,
    )
    yield (
        "The same from file to events, on two threads",
        f"one thread ({one['first_s']:.2f} s)",
        f"{two['first_s']:.2f} s: {gain:.2f} ×, results {'identical' if identical else 'DIFFER'}; "
        f"{long_alone['first_s'] / long['first_s']:.2f} × on 24 hours, "
        f"{alone_s / whole_s:.2f} × as a whole command; "
        f"two separate processes gain {2 * one['first_s'] / in_two_processes['first_s']:.2f} ×",
        "1.7 ×, identical",
        gain >= 1.7 and identical,
    )
    yield (
        "24 hours",
        f"one hour ({two['peak_mib']:.0f} MiB)",
        f"{time_ratio:.1f} × the time, {memory_ratio:.2f} × the memory ({long['peak_mib']:.0f} MiB)",
        "26 ×, 1 GiB",
        time_ratio <= 26 and long["peak_mib"] < 1024,
    )
    for work, key in (("The same request again", "again_s"), ("A new threshold", "threshold_s")):
        share = two[key] / two["first_s"]
        yield work, "the first run", f"{share:.1%} ({two[key] * 1000:.0f} ms)", "2%", share < 0.02


def start_rows():
    for work, timed, limit_s in (
        ("`ictoscope --help`", lambda: command_s("--help"), 0.5),
        ("From starting the server to its first page", first_page_s, 5),
    ):
        seconds = median(timed() for _ in range(REPEATS))
        yield work, "", f"{seconds:.2f} s", f"{limit_s} s", seconds <= limit_s


def main():
    from tests.benchmarks import kernels

    data = os.environ.get("ICTOSCOPE_TEST_DATA")
    if not data:
        print("The rows beside the peers are left out: set ICTOSCOPE_TEST_DATA to a folder with bonn.zip.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Beside | Measured | Target | Met |\n|---|---|---|---|---|")
    for rows in (kernels.rows(Path(data)) if data else (), pipeline_rows(), start_rows()):
        for *cells, met in rows:
            print(f"| {' | '.join(cells)} | {'yes' if met else 'no'} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure_here(sys.argv[1])
    else:
        main()
