"""What a solve prints and writes to files."""
