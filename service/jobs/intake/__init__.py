"""What a job takes in: its files and sources, what people have entered, and what is refused."""
