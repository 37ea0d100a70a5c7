"""Where walkways meet roads, railways and barrier lines, and what becomes of them there."""
