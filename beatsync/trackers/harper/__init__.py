"""The harper tracker."""
