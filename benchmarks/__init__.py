"""Every published figure of speed or quality, measured beside its peer."""
