"""The record of runs, their inputs and refusals."""
