"""Test plans and the equipment in them."""
