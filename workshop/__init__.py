"""The daily work of the workshop: jobs, readings, work orders and the quality of the records."""
