"""Weather targeting: Lorenz-95, users' ensembles, and Gaussian information."""
