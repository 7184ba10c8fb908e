"""What goes on paper: the PDF report, and single strips."""
