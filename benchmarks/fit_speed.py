"""Fleetlife's fits beside four peers: CPU time, agreement and memory. Exits with 1 if a target is missed.

python -m benchmarks.fit_speed PATH_TO_THE_PEERS_PYTHON
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .fit_lives import censored_lives, lives_with_covariates

WORKER = Path(__file__).resolve().with_name("fit_worker.py")
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "agg"}
AGREEMENT = 1e-3  # relative; the peers stop their searches at about this
MAX_MEGABYTES = 500
MAX_REGRESSION_MEGABYTES = 1000


def run(python: str, fitter: str, table: Path) -> dict[str, Any]:
    path = str(WORKER.parents[1]) if fitter.startswith("fleetlife") else ""
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": path}
    done = subprocess.run([python, WORKER, fitter, table], env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{fitter} failed:\n{done.stderr}")
    return json.loads(done.stdout.splitlines()[-1])


def save(table: Path, n: int, late_entry: bool) -> str:
    lives = censored_lives(n, late_entry, np.random.default_rng(n))
    np.savez(table, **lives)
    return f"{n:,} lives, {1 - lives['failed'].mean():.0%} censored{', late entry' if late_entry else ''}"


def weibull(peers_python: str, table: Path) -> Iterator[bool]:
    for n in (100, 10_000, 1_000_000):
        for late_entry in (False, True):
            print(f"Weibull with covariance, {save(table, n, late_entry)}")
            ours = run(sys.executable, "fleetlife", table)
            print(f"  fleetlife   {ours['seconds'] * 1e3:10.3f} ms")
            # `reliability` has no late entry.
            for name in ("relife", "surpyval", "lifelines", *(() if late_entry else ("reliability",))):
                peer = run(peers_python, name, table)
                ratio = peer["seconds"] / ours["seconds"]
                gap = max(abs(peer["answer"][key] / value - 1) for key, value in ours["answer"].items())
                print(f"  {name:11} {peer['seconds'] * 1e3:10.3f} ms {ratio:6.1f}×  differs by {gap:.0e}")
                yield ratio >= 10 and gap < AGREEMENT


def all_families(peers_python: str, table: Path) -> Iterator[bool]:
    for n in (1000, 100_000):
        print(f"Seven families, {save(table, n, False)}")
        ours, peer = run(sys.executable, "fleetlife_all", table), run(peers_python, "reliability_all", table)
        ratio = peer["seconds"] / ours["seconds"]
        print(f"  fleetlife {ours['seconds']:.3f} s, Fit_Everything {peer['seconds']:.3f} s: {ratio:.1f}×")
        leads = {family: loglik - peer["answer"][family] for family, loglik in ours["answer"].items()}
        print(
            "  our lead in log-likelihood:", ", ".join(f"{name} {lead:+.3f}" for name, lead in leads.items())
        )
        print("  declined:", ", ".join(peer["answer"].keys() - leads.keys()) or "none")
        yield ratio >= 5 and min(leads.values()) > -1e-3


def regression(peers_python: str, table: Path) -> Iterator[bool]:
    for n, late_entry in ((10_000, False), (10_000, True), (1_000_000, False)):
        np.savez(table, **lives_with_covariates(n, late_entry, np.random.default_rng(n)))
        print(f"Weibull regression on five covariates, {n:,} lives{', late entry' if late_entry else ''}")
        ours = run(sys.executable, "fleetlife_regression", table)
        peer = run(peers_python, "lifelines_regression", table)
        for name, used in (("fleetlife", ours), ("lifelines", peer)):
            print(f"  {name} {used['seconds'] * 1e3:10.1f} ms {used['peak_mb']:6.0f} MB")
        ratio = peer["seconds"] / ours["seconds"]
        gap = max(abs(peer["answer"][key] / value - 1) for key, value in ours["answer"].items())
        print(f"  {ratio:.1f}×, differs by {gap:.0e}")
        yield ratio >= 20 and gap < AGREEMENT and ours["peak_mb"] < MAX_REGRESSION_MEGABYTES


def memory(_: str, table: Path) -> Iterator[bool]:
    for fitter, late_entry in (("fleetlife", True), ("fleetlife_all", False)):
        for n in (250_000, 500_000, 1_000_000):
            label = save(table, n, late_entry)
            used = run(sys.executable, fitter, table)
            print(
                f"{fitter}, {label}: {used['peak_mb']:.0f} MB in all, {used['added_mb']:.0f} MB for the fit"
            )
            yield used["peak_mb"] < MAX_MEGABYTES


def main() -> None:
    parts = {part.__name__: part for part in (weibull, all_families, regression, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peers_python")
    parser.add_argument("--only", choices=parts)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        chosen = [parts[options.only]] if options.only else parts.values()
        met = [ok for part in chosen for ok in part(options.peers_python, Path(folder, "lives.npz"))]
    print(f"{sum(met)} of {len(met)} checks met")
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
