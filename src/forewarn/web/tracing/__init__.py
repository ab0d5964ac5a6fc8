"""Following up the contacts of cases."""
