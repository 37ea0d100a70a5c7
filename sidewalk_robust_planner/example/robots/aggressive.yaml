# Reacts quickly and passes close. The forces are ours: the paper gives none.
behaviour: aggressive
