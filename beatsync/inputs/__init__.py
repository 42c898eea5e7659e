"""MIDI and audio, from files and from ports."""
