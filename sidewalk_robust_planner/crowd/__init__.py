"""Social forces, demand, obstacles and scenario campaigns."""
