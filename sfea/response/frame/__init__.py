"""A façade as storeys, piers and spandrels, and what each of them does."""
