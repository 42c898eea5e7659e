"""A numpy renderer of piano, kit and click. All sound is mono, with full scale at 1."""

from beatsync.sound.kit import click_track, drum_hit
from beatsync.sound.renderer import limit, render, render_blocks

__all__ = ["click_track", "drum_hit", "limit", "render", "render_blocks"]
