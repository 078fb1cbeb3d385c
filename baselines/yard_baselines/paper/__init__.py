"""The published tables and findings, beside ours."""
