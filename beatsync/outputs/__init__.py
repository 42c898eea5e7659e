"""What is sent while playing, and the senders that deliver it."""
