"""What users hand on: exchange formats, tables and figures."""
