"""The only door for users' files, in and out."""
