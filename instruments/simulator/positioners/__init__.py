"""Simulated turntables and masts."""
