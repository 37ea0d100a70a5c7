"""What connects derived sidewalks: to drawn ways, and to each other over streets."""
