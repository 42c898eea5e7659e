"""Beats laid out as bars and tempi."""
