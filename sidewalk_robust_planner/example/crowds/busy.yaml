# A holiday or the tourist season: half as many people again.
volume: 1.5
