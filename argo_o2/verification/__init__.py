"""Whether one B file obeys the rules, and its adjusted values follow from its own record."""
