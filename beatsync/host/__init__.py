"""What runs on stage: the conductor, the engine and the output process."""
