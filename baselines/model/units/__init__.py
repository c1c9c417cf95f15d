"""Generating units and interruptible loads: their status, output and costs."""
