"""Tables of generating units."""
