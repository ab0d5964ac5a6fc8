"""The pages under /beds/."""
