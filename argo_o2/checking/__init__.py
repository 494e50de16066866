"""Check anyone's B files: the GDAC's rules, and whether the values follow from the record."""
