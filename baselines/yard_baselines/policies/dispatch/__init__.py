"""The built-in policies that decide job by job."""
