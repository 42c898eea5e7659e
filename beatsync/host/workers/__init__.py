"""A process for each port, and what it asks of the operating system."""
