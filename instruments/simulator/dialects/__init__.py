"""One module for the remote commands of each family."""
