"""The dixon tracker."""
