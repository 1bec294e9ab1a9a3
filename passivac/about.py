"""Facts about the package that any part of it may need."""

VERSION = "0.3.0"

INNER_PACKAGES = ("controllers", "identification", "bridge", "idf_models")
