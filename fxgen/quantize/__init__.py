"""From a floating design to integers: formats, requirements, sensitivity and search."""
