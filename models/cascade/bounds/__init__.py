"""What holds for every steady state: bounds on the variables, and conditions of stability."""
