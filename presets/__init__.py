"""Presets and patterns, shipped as `beatsync.presets`."""
