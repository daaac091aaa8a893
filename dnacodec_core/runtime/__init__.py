"""Files, temporary storage and workers."""
