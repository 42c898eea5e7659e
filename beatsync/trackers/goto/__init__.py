"""The goto tracker."""
