"""The 46 functions of Al-Saidi and Al-Baali's ScFR paper. Private: see `research.__all__`.

The paper prints only their names, so the definitions and starts are ours. Those credited to Andrei were
written down without his collection at hand. The paper lists two functions twice; both rows are kept.
"""

from research.problems.definition import Definition
from research.problems.scfr import blocks, chains, separable  # noqa: F401  (importing adds their problems)
from research.problems.scfr.registry import ANDREI, STAND_IN, TEXTBOOK

DEFINITIONS: dict[str, Definition] = dict(sorted({**ANDREI, **TEXTBOOK, **STAND_IN}.items()))
