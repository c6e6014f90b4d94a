"""What a release promises: its public surface, and that its stored data opens in later ones."""
