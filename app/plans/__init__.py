"""Making test plans, and what follows from them."""
