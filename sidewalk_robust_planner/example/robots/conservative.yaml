# Reacts slowly and keeps its distance. The forces are ours: the paper gives none.
behaviour: conservative
