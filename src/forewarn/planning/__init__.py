"""Methods for stretching scarce resources and for trying measures before they are taken."""
