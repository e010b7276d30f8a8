"""The classical rules. Equation numbers are Dai and Kou's, unless Li and Yuan are named."""

from typing import Annotated

from research.directions.step import Coefficients, Step


def steepest_descent(s: Step) -> float:
    return 0.0


def fr(s: Step) -> float:
    """Fletcher and Reeves, (1.6)."""
    return s.gg / s.gg_old


def prp(s: Step) -> float:
    """Polak, Ribière and Polyak, (1.6)."""
    return s.gy / s.gg_old


def prp_plus(s: Step) -> float:
    """PRP, kept from going negative."""
    return max(s.gy / s.gg_old, 0.0)


def hs(s: Step) -> float:
    """Hestenes and Stiefel, (1.6)."""
    return s.gy / s.dy


def dy(s: Step) -> float:
    """Dai and Yuan, (1.6)."""
    return s.gg / s.dy


def dai_liao(s: Step, t: Annotated[float, "[0, inf)"] = 0.1) -> float:
    """Dai and Liao: y·d₊ = −t g·s."""
    return (s.gy - t * s.gs) / s.dy


def zzl(s: Step) -> Coefficients:
    """Zhang, Zhou and Li's three-term PRP: (1.9) in Li and Yuan."""
    return -1.0, s.gy / s.gg_old, -s.gd / s.gg_old
