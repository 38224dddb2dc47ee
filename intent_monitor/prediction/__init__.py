"""Beliefs and forecasts of the two motion models."""
