"""Solvers for potential games. They use only actions and utilities, and no sensor model."""
