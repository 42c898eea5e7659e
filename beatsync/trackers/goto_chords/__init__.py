"""The goto_chords tracker."""
