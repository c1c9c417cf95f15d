"""What a controller is, what it sees and what it decides."""
