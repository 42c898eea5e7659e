"""Measures of how well beats match reference beats."""
