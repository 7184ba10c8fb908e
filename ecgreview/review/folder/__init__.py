"""What it takes to review many recordings as one job."""
