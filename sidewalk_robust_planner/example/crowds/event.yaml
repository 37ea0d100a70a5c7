# An event: twice the people.
volume: 2.0
