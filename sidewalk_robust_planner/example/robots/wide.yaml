# The widest robot of the paper's sensitivity analysis.
width_m: 1.0
