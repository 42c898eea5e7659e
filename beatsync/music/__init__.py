"""Musical values, with no input or output."""
