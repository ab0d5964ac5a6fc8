"""Every publication of a table, stored as changes. docs/archive.md describes the format."""
