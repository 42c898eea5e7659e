"""The editor: a take, its beats, and the corrections that the user makes to them."""
