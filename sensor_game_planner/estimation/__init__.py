"""The particle filter, its measurement and motion models, and its priors."""
