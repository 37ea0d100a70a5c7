"""The paper's mixed-integer programs, as a reference for the search."""
