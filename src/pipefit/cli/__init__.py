"""The command line. No module here imports anything heavy until its command runs."""
