"""Pictures of the yard. Nothing here is imported until something is drawn."""
