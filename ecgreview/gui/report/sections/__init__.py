"""The parts of the PDF report. Each function returns blocks for `layout` to flow over pages."""
