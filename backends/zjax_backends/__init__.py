"""Engines: what JAX lacks, chiefly complex Bessel functions."""
