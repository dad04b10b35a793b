"""All that a person touches: window, pictures and command line."""
