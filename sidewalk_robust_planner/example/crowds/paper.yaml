# The paper's forces for people, and no waits at signals.
forces: paper
signal_green_s: 60
