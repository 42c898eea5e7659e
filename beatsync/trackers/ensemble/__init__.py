"""The ensemble tracker."""
