"""The crowd that walks the network around a running robot."""
