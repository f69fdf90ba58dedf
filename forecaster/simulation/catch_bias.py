"""How far true catches lie from the plan on average, as an analyst types it.

The bias is a ratio: 1.1 is a catch 10% over the plan, and 0.1 is a tenth of the plan. Since a
ratio is easily taken for a difference, a difference may be typed as one, as in ``+10%``.
"""

from collections.abc import Iterator, Mapping

from forecaster.errors import InputError

TypedBias = float | str | Mapping[str, float | str]
"""One value for every sector, or values by name. The name "" stands for the rest."""

FLAG = "--implementation-bias"
USUAL = (0.5, 2.0)
"""A plain number outside this range is more likely to be a slip than a belief."""
ALLOWED = (0.01, 10.0)


def bias_ratios(given: TypedBias) -> dict[str, float]:
    """Return true catch over planned catch, by sector."""
    return {name: _ratio(value) for name, value in _by_name(given).items()}


def bias_cautions(given: TypedBias) -> Iterator[str]:
    """Yield a sentence for each plain number that was probably meant as a difference."""
    for name, value in _by_name(given).items():
        ratio, lead = _ratio(value), f"{name}=" if name else ""
        if str(value).strip().endswith("%") or USUAL[0] <= ratio <= USUAL[1]:
            continue
        meant = 100 * ratio if ratio < 1 else ratio
        yield (
            f"{FLAG} {lead}{ratio:g} means that the true catch is {100 * ratio:g}% of the planned "
            f"catch. For a catch {meant:g}% over the plan, write {lead}+{meant:g}% or "
            f"{lead}{1 + meant / 100:g}."
        )


def _by_name(given: TypedBias) -> Mapping[str, float | str]:
    return given if isinstance(given, Mapping) else {"": given}


def _ratio(value: float | str) -> float:
    text = "".join(str(value).split())
    try:
        ratio = float(text.removesuffix("%"))
    except ValueError:
        raise InputError(
            f"{FLAG} needs a ratio such as 1.1, or a change such as +10%; it has '{value}'."
        ) from None
    if text.endswith("%"):
        if not text.startswith(("+", "-")):
            raise InputError(
                f"{FLAG} {text} could mean {text} of the plan or {text} over it. Write "
                f"{ratio / 100:g} for the first, or +{text} for the second."
            )
        ratio = (100 + ratio) / 100
    if not ALLOWED[0] <= ratio <= ALLOWED[1]:
        raise InputError(
            f"{FLAG} is the true catch over the planned catch, and must be from {ALLOWED[0]:g} to "
            f"{ALLOWED[1]:g}; it is {text}. For a catch 10% over or under the plan, write +10% or "
            "-10%."
        )
    return ratio
