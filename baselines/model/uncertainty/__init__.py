"""What a plan adds for the future that it does not know."""
