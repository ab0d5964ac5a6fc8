"""How many cases there are, given calls and incomplete laboratory results."""
