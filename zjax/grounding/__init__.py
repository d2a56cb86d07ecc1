"""Impedance to earth of buried wires."""
