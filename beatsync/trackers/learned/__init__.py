"""The learned tracker."""
