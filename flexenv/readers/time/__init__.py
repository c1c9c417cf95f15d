"""From a table's dates and clock times to time that runs evenly."""
