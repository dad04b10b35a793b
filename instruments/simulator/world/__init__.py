"""What lies in front of the input: the EUT, the transducers and the noise."""
