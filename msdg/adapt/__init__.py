"""Estimators, marking and the adaptive loop."""
