"""What the product does, free of Qt."""
