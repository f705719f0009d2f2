"""A simulated season of all four daily kinds: python -m benchmarks.season [DAYS [SEED]]"""

import sys

from benchmarks.measuring import print_header, print_row
from benchmarks.season.simulation import simulate


def main() -> None:
    """Print each plant's figures, and then whatever went wrong."""
    days, seed = (int(it) for it in [*sys.argv[1:], *("120", "0")[len(sys.argv) - 1 :]])
    audits = simulate(days, seed)
    print_header("", *(job.capitalize() for job in audits))
    for row in dict.fromkeys(row for it in audits.values() for row in it.counts):
        print_row(row, *(it.counts.get(row, "") for it in audits.values()))
    print_row("Faults", *(len(it.faults) for it in audits.values()))
    faults = [f"{job}, {fault}" for job, it in audits.items() for fault in it.faults]
    sys.exit("\n".join(faults) or 0)


if __name__ == "__main__":
    main()
