"""An exponentially weighted moving average, as a covlab estimator of kind command.

    H[t] = lambda * H[t-1] + (1 - lambda) * r[t-1] r[t-1]'

It starts at the second moments of the training rows. For a method of your own,
replace the class. The protocol is in docs/protocol.md.
"""

from __future__ import annotations

import json
import sys
from typing import Sequence, TypedDict

PROTOCOL = 1


class Moments(TypedDict):
    mean: list[float]
    covariance: list[list[float]]


class Forecast(Moments):
    ahead: list[Moments]


class Ewma:
    """A fitted model that stands before the first training row."""

    def __init__(self, rows: Sequence[Sequence[float]], weight: float, horizon: int) -> None:
        if not 0 < weight <= 1:
            raise ValueError(f"lambda is {weight}; it must be above 0 and at most 1")
        self.weight = weight
        self.horizon = horizon
        series = range(len(rows[0]))
        self.covariance = [[sum(r[i] * r[j] for r in rows) / len(rows) for j in series] for i in series]

    def forecast(self) -> Forecast:
        """Return the moments of the next row, and of the later ones up to the horizon."""
        mean = [0.0] * len(self.covariance)
        later = Moments(mean=mean, covariance=self.covariance)
        return Forecast(mean=mean, covariance=self.covariance, ahead=[later] * (self.horizon - 1))

    def observe(self, row: Sequence[float]) -> None:
        """Move past one row."""
        self.covariance = [
            [self.weight * h + (1 - self.weight) * (x * y) for h, y in zip(old, row)]
            for old, x in zip(self.covariance, row)
        ]


def main() -> None:
    for line in sys.stdin.buffer:
        request = json.loads(line)
        answer: dict[str, object] = {"id": request["id"], "protocol": PROTOCOL}
        try:
            if request["type"] == "fit":
                model = Ewma(request["rows"], request["options"].get("lambda", 0.94), request["horizon"])
                fitted: list[Forecast] = []
                for row in request["rows"]:
                    fitted.append(model.forecast())
                    model.observe(row)
                answer["fitted"] = fitted
            else:
                model.observe(request["row"])
            answer["forecast"] = model.forecast()
        except (ArithmeticError, ValueError) as error:
            answer["error"] = str(error)
        print(json.dumps(answer, allow_nan=False), flush=True)


if __name__ == "__main__":
    main()
