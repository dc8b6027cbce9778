"""Read made-up curves and tables of walls, each recorded or saved in its own way.

Usage: python studies/checks/readers.py [CURVES [TABLES]]. The cases are those of the test suite,
and many more. Each that is read wrong is printed with its seed, whether or not it had a warning.
"""

import logging
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
import curves
import sheets


def tally(name, outcome, count, place):
    """Print the share of each outcome and the causes of refusals; return how many were wrong."""
    outcomes, causes = Counter(), Counter()
    for seed in range(count):
        word, said = outcome(seed, place)
        outcomes[word] += 1
        if word == "wrong":
            print(f"{name}, seed {seed}: {said}", flush=True)
        elif word == "refused":
            causes[re.sub(r"-?\d[\d.e+-]*", "#", said)[:70]] += 1
    shares = (f"{n} {word} ({n / count:.2%})" for word, n in outcomes.most_common())
    print(f"{count} {name}: {', '.join(shares)}")
    for cause, n in causes.most_common():
        print(f"  {n} refused: {cause}")
    return outcomes["wrong"]


if __name__ == "__main__":
    logging.disable()
    counts = [*map(int, sys.argv[1:]), *(20_000, 2_000)[len(sys.argv) - 1 :]]
    with tempfile.TemporaryDirectory() as folder:
        wrong = tally("curves", curves.outcome, counts[0], Path(folder, "a.csv"))
        wrong += tally("tables", sheets.outcome, counts[1], Path(folder))
    sys.exit(bool(wrong))
