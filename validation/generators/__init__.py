"""Runs inside other generators."""
