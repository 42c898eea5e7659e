"""The stage view. Its server has a process of its own, so that no browser can hold up the tracker."""
