"""Pictures and tables of one design: its network, its map and its load."""
