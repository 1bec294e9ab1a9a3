"""The old home of `idf_models.versions.upgrade`."""

from idf_models.versions.upgrade import REWRITTEN, NotCarriedError, upgrade  # noqa: F401
