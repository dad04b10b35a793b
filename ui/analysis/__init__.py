"""Finding the cause of a failure: overlays, before and after, classes, harmonics, attenuation."""
