"""Trackers: pure code that turns notes or samples into forecasts and beats."""
