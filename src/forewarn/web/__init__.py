"""The situation room: a Django application on a workspace. `site.open_room` comes before any other import."""
