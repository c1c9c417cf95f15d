"""What a power system is: validated specs and config loading."""
