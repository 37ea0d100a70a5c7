# Light rain or great heat: people walk 10% faster, as in the paper.
speed_factor: 1.1
