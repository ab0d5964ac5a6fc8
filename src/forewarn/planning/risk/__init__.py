"""The risk that a patient needs intensive care or dies (Arrar and others, section 2.3)."""
