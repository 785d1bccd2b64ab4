"""Components that the job lines suggest, and accepting them."""
