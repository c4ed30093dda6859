"""Times Python's arch on the inputs of `make bench`, in CPU seconds.

    python3 scripts/time-peers.py DATA_FOLDER

The folder holds dow30.csv.
"""

import csv
import statistics
import sys
import time
from pathlib import Path

MODELS: dict[str, tuple[str, int]] = {"garch": ("GARCH", 0), "egarch": ("EGARCH", 1), "aparch": ("APARCH", 1)}


def stocks(path: Path) -> list[list[float]]:
    """Returns the last 2,500 returns, in percent, of the first five stocks."""
    with path.open(newline="") as file:
        rows = list(csv.reader(file))[-2500:]
    return [[100 * float(row[column]) for row in rows] for column in range(1, 6)]


def main() -> None:
    if len(sys.argv) != 2 or not (Path(sys.argv[1]) / "dow30.csv").is_file():
        sys.exit("name the folder that holds dow30.csv")
    series = stocks(Path(sys.argv[1]) / "dow30.csv")
    try:
        from arch import arch_model
    except ImportError:
        print("arch     not installed")
        return
    for name, (volatility, asymmetry) in MODELS.items():
        seconds: list[float] = []
        reached: list[float] = []
        for returns in series:
            began = time.process_time()
            result = arch_model(returns, vol=volatility, p=1, o=asymmetry, q=1).fit(disp="off")
            seconds.append(time.process_time() - began)
            reached.append(result.loglikelihood)
        print(f"arch     {name:28} {statistics.median(seconds):9.4f} s   log-likelihood {statistics.mean(reached):.2f}")


if __name__ == "__main__":
    main()
