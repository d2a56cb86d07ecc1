"""Whether a result holds."""

from enum import IntEnum


class Status(IntEnum):
    """Whether a result holds. Where it does not, its values are NaN.

    A result's `status` is an array of these codes:

    - `OK`: it holds.
    - `OVERLAP`: conductors overlap, or one cuts the earth's surface.
    - `OUTSIDE_PLAN`: the layout or the frequency is outside the range of the plan.
    - `INVALID`: a size or conductivity is not positive, a frequency is negative, or a value is NaN.

    >>> print(zjax.solve(zjax.Busduct([zjax.Round(0.005)]), [0, 50]).status == zjax.Status.OK)
    [ True  True]
    """

    OK = 0
    OVERLAP = 1
    OUTSIDE_PLAN = 2
    INVALID = 3  # a size or conductivity that is not positive, a negative frequency, or NaN
    RUNAWAY = 4  # a rating with no steady temperature; its values are then infinite, or those at the rating
