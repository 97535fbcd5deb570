"""The intermediate representation: a scalar, frozen, sorted model that every later stage reads."""
