"""What-ifs: changes that are tried beside the plan in force, and then discarded or adopted."""
