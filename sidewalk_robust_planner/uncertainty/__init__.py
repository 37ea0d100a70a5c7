"""The uncertainty sets, and the methods that fit them."""
