"""Timing of `beatsync live` on real ports, and its endurance on the simulated clock."""
