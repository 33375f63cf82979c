"""What is fed to a filter under test: its samples, their timing, resets and reloads."""
