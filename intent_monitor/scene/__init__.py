"""A site as its user describes it, and the tables that are built from that."""
