"""Buildings and weather as files: reading, upgrading, geometry and edits."""
