"""A town, person by person and place by place. Nothing here reads or prints."""
