"""Write the example of simulated zircon ages: python -m build_scripts.zircons

Eight sands mix four sources of grains in known shares. No grain is real.
"""

import numpy as np
import pandas as pd

from kdeapp.core.resources import resource

_SOURCES = np.array([(290, 45), (1050, 90), (1850, 110), (2650, 80)])
"""The mean and standard deviation of each source's ages, in millions of years."""
_MIXTURES = {
    "S1": (0.60, 0.25, 0.10, 0.05),
    "S2": (0.10, 0.60, 0.20, 0.10),
    "S3": (0.05, 0.15, 0.45, 0.35),
    "S4": (0.55, 0.30, 0.10, 0.05),
    "S5": (0.05, 0.10, 0.45, 0.40),
    "S6": (0.15, 0.60, 0.20, 0.05),
    "S7": (0.65, 0.20, 0.10, 0.05),
    "S8": (0.30, 0.45, 0.15, 0.10),
}


def main() -> None:
    rng, parts = np.random.default_rng(1), []
    for name, shares in _MIXTURES.items():
        ages = rng.normal(*_SOURCES[rng.choice(4, rng.integers(80, 121), p=shares)].T)
        errors = (2 + 0.012 * ages) * rng.lognormal(0, 0.35, len(ages))
        columns = {"age (Ma)": rng.normal(ages, errors), "error (Ma)": errors}
        parts.append(pd.DataFrame({"simulated sample": name, **columns}).round(1))
    path = resource("examples", "zircons-simulated.csv")
    pd.concat(parts).to_csv(path, index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
