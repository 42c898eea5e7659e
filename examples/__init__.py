"""Example takes and programs, shipped as `beatsync.examples`."""
