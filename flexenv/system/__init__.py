"""What a power system is: validated specs, and nothing that reads a file."""
