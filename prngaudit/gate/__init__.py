"""The checks of a project's config, run as one gate for CI."""
