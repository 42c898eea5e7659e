"""A numpy renderer of piano, kit and click."""
