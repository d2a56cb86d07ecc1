"""Physical constants in SI units."""

import math

MU0 = 4e-7 * math.pi
EPSILON0 = 8.8541878128e-12
