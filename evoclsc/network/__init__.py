"""The network kit: the pieces that every network problem shares."""
