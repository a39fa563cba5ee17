"""Readers of users' own ensembles."""
